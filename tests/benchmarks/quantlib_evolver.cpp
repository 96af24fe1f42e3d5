// Prices the benchmark's cap with QuantLib's predictor-corrector evolver, under the spot measure, or else in one
// step under the terminal measure.
// Usage: quantlib_evolver RATES FACTORS PATHS ONE_STEP. Prints the price and the seconds that the paths took.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ql/models/marketmodels/browniangenerators/sobolbrowniangenerator.hpp>
#include <ql/models/marketmodels/correlations/expcorrelations.hpp>
#include <ql/models/marketmodels/evolvers/lognormalfwdratepc.hpp>
#include <ql/models/marketmodels/models/flatvol.hpp>

using namespace QuantLib;

int main(int argc, char** argv) {
    if (argc != 5) return 2;
    const Size rates = std::atoi(argv[1]), factors = std::atoi(argv[2]), paths = std::atoi(argv[3]);
    const Real accrual = 0.25, forward = 0.05, volatility = 0.2, beta = 0.1;

    std::vector<Time> times;
    for (Size i = 1; i <= rates + 1; ++i) times.push_back(accrual * i);
    const bool one_step = std::atoi(argv[4]);
    EvolutionDescription evolution(times, one_step ? std::vector<Time>{times[rates - 1]} : std::vector<Time>{});
    auto correlation = ext::make_shared<ExponentialForwardCorrelation>(times, 0.0, beta);
    auto model = ext::make_shared<FlatVol>(std::vector<Volatility>(rates, volatility), correlation, evolution,
                                           factors, std::vector<Rate>(rates, forward),
                                           std::vector<Spread>(rates, 0.0));
    SobolBrownianGeneratorFactory sobol(SobolBrownianGenerator::Diagonal, 1, SobolRsg::JoeKuoD7);
    LogNormalFwdRatePc evolver(model, sobol, one_step ? terminalMeasure(evolution) : moneyMarketMeasure(evolution));

    const Real last_bond = std::pow(1 + accrual * forward, -Real(rates + 1));
    const auto start = std::chrono::steady_clock::now();
    Real total = 0;
    for (Size path = 0; path < paths; ++path) {
        evolver.startNewPath();
        if (one_step) {
            evolver.advanceStep();
            Real deflator = last_bond;
            for (Size i = rates; i-- > 0;) {
                const Rate fixing = evolver.currentState().forwardRate(i);
                total += accrual * std::max(fixing - forward, 0.0) * deflator;
                deflator *= 1 + accrual * fixing;
            }
            continue;
        }
        Real account = 1 + accrual * forward;
        for (Size i = 0; i < rates; ++i) {
            evolver.advanceStep();
            const Rate fixing = evolver.currentState().forwardRate(i);
            account *= 1 + accrual * fixing;
            total += accrual * std::max(fixing - forward, 0.0) / account;
        }
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%.12g %.6f\n", total / paths, taken.count());
}
