// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math/fft.h"
#include "dsp/math/median.h"
#include "dsp/math/partial_fft.h"
#include "dsp/math/phasors.h"
#include "dsp/math/products.h"
#include "dsp/math/vectors.h"
#include "plain.h"

#include <algorithm>
#include <cstdlib>
#include <doctest/doctest.h>

namespace gr::isac::dsp::test
{
namespace
{

int exponent_sign(fft::direction direction)
{
    return direction == fft::direction::forward ? -1 : 1;
}

void compare_with_dft(const partial_fft::shape& shape, int offset, std::mt19937& random)
{
    INFO("size ", shape.size, ", ", shape.inputs, " inputs from ", shape.first_input, ", ",
         shape.bins, " bins from ", shape.first_bin, ", offset ", offset);
    std::vector<cdouble> roots;
    for (int n = 0; n < shape.size; ++n)
        roots.push_back(rotation(exponent_sign(shape.direction) * n / double(shape.size)));
    partial_fft transform(shape);
    // The second round would show what the first left behind.
    for (int round = 0; round < 2; ++round) {
        const cvector all = white_noise(random, offset + shape.inputs);
        const std::vector<float> weights = random_weights(random, offset + shape.inputs);
        std::vector<cfloat> bins(offset + shape.bins);
        transform.execute(&all[offset], &weights[offset], &bins[offset], {all.data()});
        const auto dft = [&](int bin) {
            cdouble sum = 0;
            for (int n = 0; n < shape.inputs; ++n) {
                const long steps = long(shape.first_bin + bin) * (shape.first_input + n);
                sum += cdouble(all[offset + n] * weights[offset + n]) *
                       roots[(steps % shape.size + shape.size) % shape.size];
            }
            return sum;
        };
        CHECK(error_of(&bins[offset], shape.bins, dft) <
              2e-6 * std::sqrt(shape.bins * shape.inputs));
    }
}

/*!
 * Calls check(a, b, weights, out, count) at lengths around those of vector registers, and at every
 * alignment. The inputs end where their allocations end, for the address sanitizer to watch.
 */
template <class Check>
void at_odd_lengths(Check check)
{
    std::mt19937 random(1);
    for (const int count : {1, 2, 3, 7, 8, 9, 15, 16, 17, 29, 31, 32, 33, 47, 63, 64, 65, 131})
        for (int offset = 0; offset < 8; ++offset) {
            INFO("count ", count, ", offset ", offset);
            const auto values = [&](int size) {
                const cvector made = white_noise(random, size);
                return std::vector<cfloat>(made.begin(), made.end());
            };
            const std::vector<cfloat> a = values(offset + count), b = values(7 - offset + count);
            const std::vector<float> weights = random_weights(random, offset + count);
            std::vector<cfloat> out(offset + count + 16, 1);
            check(&a[offset], &b[7 - offset], &weights[offset], &out[offset], count);
            out.erase(out.begin() + offset, out.begin() + offset + count);
            CHECK(std::count(out.begin(), out.end(), cfloat(1)) == offset + 16);
        }
}

} // namespace

TEST_CASE("an FFT of any size is the DFT, wherever its output lies")
{
    std::mt19937 random(2);
    for (const int size : {1, 2, 7, 48, 97, 256})
        for (const auto direction : {fft::direction::forward, fft::direction::inverse})
            for (int offset = 0; offset < 4; ++offset) {
                fft transform(size, direction);
                const cvector input = white_noise(random, size);
                cvector output(offset + size);
                transform.execute(input.data(), &output[offset]);
                const auto dft = [&](int bin) {
                    cdouble sum = 0;
                    for (int n = 0; n < size; ++n)
                        sum += cdouble(input[n]) *
                               rotation(exponent_sign(direction) * bin * n / double(size));
                    return sum;
                };
                CHECK(error_of(&output[offset], size, dft) < 1e-6 * size);
            }
}

TEST_CASE("a partial FFT is the DFT on its span")
{
    std::mt19937 random(3);
    const auto upto = [&](int most) { return 1 + static_cast<int>(random() % most); };
    for (const auto direction : {fft::direction::forward, fft::direction::inverse}) {
        for (const int size : {24, 100, 128, 256, 384, 512, 768, 1024, 2048})
            for (int trial = 0; trial < 3; ++trial) {
                const int inputs = upto(size), bins = std::min(upto(size / 2), 70);
                compare_with_dft({size, direction, -inputs / 2, inputs, -upto(40), bins}, upto(8),
                                 random);
            }
        for (const int size : {128, 256, 384, 512})
            compare_with_dft({size, direction, 0, size - upto(9) + 1, 0, size}, upto(8), random);
    }
}

TEST_CASE("the median is the upper middle of the sorted values, with ties and in any order")
{
    std::mt19937 random(4);
    for (const int count : {1, 2, 16, 17, 18, 100, 4001})
        for (const unsigned levels : {1, 2, 5, 1000000}) {
            std::vector<float> values(count);
            for (float& value : values)
                value = static_cast<float>(random() % levels) - 2;
            std::vector<float> rising = values;
            std::sort(rising.begin(), rising.end());
            for (std::vector<float> given : {values, rising, {rising.rbegin(), rising.rend()}}) {
                CHECK(median(given) == rising[count / 2]);
                const long rank = random() % count;
                CHECK(ranked(given.data(), count, rank) == rising[rank]);
                std::sort(given.begin(), given.end());
                CHECK(given == rising);
            }
        }
}

TEST_CASE("kernels that work element by element")
{
    at_odd_lengths([](auto* a, auto* b, auto* weights, cfloat* out, int count) {
        const auto is = [&](auto wanted) { return error_of(out, count, wanted) < 1e-5; };
        multiply(a, b, out, count);
        CHECK(is([&](int n) { return a[n] * b[n]; }));
        multiply_conjugate(a, b, out, count);
        CHECK(is([&](int n) { return a[n] * std::conj(b[n]); }));
        weigh(a, weights, out, count);
        CHECK(is([&](int n) { return a[n] * weights[n]; }));
        scale(a, 0.3F, out, count);
        multiply_add(a, b, out, count);
        add_scaled(cfloat(0, 2), b, out, count);
        CHECK(is([&](int n) { return 0.3F * a[n] + a[n] * b[n] + cfloat(0, 2) * b[n]; }));

        std::vector<cfloat> other(b, b + count);
        set_zero(out, count);
        add_scaled_twice(cfloat(1, 1), -2, a, out, other.data(), count);
        CHECK(is([&](int n) { return cfloat(1, 1) * a[n]; }));
        CHECK(error_of(other, count, [&](int n) { return b[n] - 2.F * a[n]; }) < 1e-5);

        std::vector<float> power(count);
        powers(a, power.data(), count);
        CHECK(error_of(power, count, [&](int n) { return std::norm(a[n]); }) < 1e-5);
        add_powers(b, power.data(), count, -2);
        CHECK(error_of(power, count, [&](int n) { return std::norm(a[n]) - 2 * std::norm(b[n]); }) <
              1e-4);

        std::copy_n(a, count, out);
        rotate(out, cfloat(2, -3), out, count);
        weigh(out, weights, out, count);
        CHECK(is([&](int n) { return a[n] * cfloat(2, -3) * weights[n]; }));
    });
}

TEST_CASE("kernels that sum")
{
    at_odd_lengths([](auto* a, auto* b, auto* weights, cfloat* out, int count) {
        cdouble sum = 0;
        for (int n = 0; n < count; ++n)
            sum += std::conj(a[n]) * b[n];
        CHECK(std::abs(cdouble(dot(a, b, count)) - sum) < 1e-6 * count);

        for (int n = 0; n < count; ++n)
            out[n] = n % 3 == 0 ? cfloat(-0.F, 0) : n % 3 == 1 ? cfloat(0, 1) : cfloat(1, 0);
        CHECK(count_zeros(out, count) == (count + 2) / 3);

        for (const int arrays : {1, 2, 5, 9}) {
            const std::vector<const float*> all(arrays, weights);
            std::vector<float> sums(count, 1);
            sum_arrays(all.data(), arrays, sums.data(), count);
            CHECK(error_of(sums, count, [&](int n) { return arrays * weights[n]; }) < 1e-4);
        }
    });
}

TEST_CASE("rows are mixed at any stride")
{
    std::mt19937 random(4);
    at_odd_lengths([&](auto*, auto*, auto*, cfloat* out, int count) {
        const int rows = 1 + random() % 20, stride = count + 3;
        const cvector matrix = white_noise(random, (rows - 1) * stride + count);
        const auto first = random_weights(random, rows), second = random_weights(random, rows);
        const auto error = [&](const cfloat* mixed, const std::vector<float>& weights) {
            return error_of(mixed, count, [&](int n) {
                cdouble sum = 0;
                for (int row = 0; row < rows; ++row)
                    sum += matrix[row * stride + n] * weights[row];
                return sum;
            });
        };
        mix_rows(matrix.data(), stride, second.data(), rows, out, count);
        CHECK(error(out, second) < 1e-5);
        std::vector<cfloat> other(count, 1);
        mix_rows_twice(matrix.data(), stride, first.data(), second.data(), rows, out, other.data(),
                       count);
        CHECK(error(out, first) < 1e-5);
        CHECK(error(other.data(), second) < 1e-5);

        const cvector factors = white_noise(random, rows);
        std::copy(other.begin(), other.end(), out);
        add_rows(matrix.data(), stride, factors.data(), rows, out, count);
        CHECK(error_of(out, count, [&](int n) {
                  cdouble sum = other[n];
                  for (int row = 0; row < rows; ++row)
                      sum += matrix[row * stride + n] * factors[row];
                  return sum;
              }) < 1e-4);
    });
}

TEST_CASE("phasors keep their phase after many turns")
{
    at_odd_lengths([](auto*, auto*, auto* weights, cfloat* out, int count) {
        phasors(weights, out, count);
        CHECK(error_of(out, count, [&](int n) { return rotation(weights[n]); }) < 1e-5);

        const std::vector<double> times(weights, weights + count);
        steer(times.data(), weights, -12345.6, 78.9, out, count);
        CHECK(error_of(out, count, [&](int n) {
                  return times[n] * rotation((78.9 * times[n] - 12345.6) * times[n]);
              }) < 1e-5);

        set_zero(out, count);
        add_tone(0.5, 1e6 + 0.1, -0.37, out, count);
        CHECK(error_of(out, count, [](int n) { return 0.5 * rotation(0.1 - 0.37 * n); }) < 1e-4);
    });
}

} // namespace gr::isac::dsp::test
