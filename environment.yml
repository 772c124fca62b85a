# SPDX-License-Identifier: GPL-3.0-or-later
# A conda environment that builds, runs and tests gr-isac. See docs/install.md.
name: gr-isac
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build:
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - pkg-config
  - eigen
  - libboost-devel
  - pybind11
  # To run:
  - gnuradio >=3.10,<3.11
  - scipy
  - matplotlib-base
  - pyqtgraph
  - h5py
  - pandas
  - zarr
  - pymap3d
  - cloudpickle
  - pip
  # To test:
  - xarray
  - nbclient
  - ipykernel
  - ccache
  - doctest
