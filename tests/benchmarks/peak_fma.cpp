// Prints the multiply-adds a second of one core, from twelve independent AVX2 chains.
#include <immintrin.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

int main() {
    const long rounds = 50'000'000;
    double best = 0;
    for (int trial = 0; trial < 5; ++trial) {
        __m256d sums[12], half = _mm256_set1_pd(0.5);
        for (int k = 0; k < 12; ++k) sums[k] = _mm256_set1_pd(k + trial);
        const auto start = std::chrono::steady_clock::now();
        for (long i = 0; i < rounds; ++i)
            for (auto& sum : sums) sum = _mm256_fmadd_pd(sum, half, half);
        for (auto& sum : sums) asm volatile("" : : "x"(sum) : "memory");
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        best = std::max(best, 48 * rounds / taken.count());
    }
    std::printf("%.6g\n", best);
}
