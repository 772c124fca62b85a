# SPDX-License-Identifier: GPL-3.0-or-later
"""The study of drone sensing in 3GPP TR 38.765. docs/results.md says where ours differs."""
