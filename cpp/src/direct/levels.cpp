#include "direct/levels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "direct/counting.hpp"
#include "direct/decompositions.hpp"
#include "marchenko/limits.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Trials = std::array<double, kLanes>;

// Times the tolerance: how far the errors can move a state at zero energy, in units of 1/r_max.
constexpr double kZeroEnergy = 10;
constexpr double kLastDigits = 1e-14;  // The relative width at which a bracket is closed.
constexpr double kWavePhase = 3;       // Radians per step, where no nodes are counted.
constexpr int kRootSteps = 40;         // A root that takes more is left to the counting.

struct Bracket {
  double low = 0, high = 0;

  [[nodiscard]] bool closed() const { return high - low <= kLastDigits * high; }
};

/// Keeps a bracket about each jump of the count of states, the deepest first.
class Counter {
 public:
  Counter(const std::vector<Panel>& panels, const Channels& channels, double floor,
          const DirectOptions& options)
      : channels_(channels), execution_(options.execution) {
    const double limit = channels.max_kappa() * (1 - 1e-12);
    for (double kappa = std::min(floor + 4 / panels.back().right, limit);;
         kappa = std::min(3 * kappa, limit)) {
      mesh_ = counting_mesh(panels, channels, kappa, options.tolerance);
      Trials trials{};
      for (int lane = 0; lane < kLanes; ++lane) {
        trials[lane] = floor + (kappa - floor) * lane / (kLanes - 1);
      }
      const std::array<int, kLanes> counts = count_states(mesh_, channels, trials, execution_);
      require(counts.front() <= limits::kBoundStates, "V has ", counts.front(),
              " bound states; the limit is ", limits::kBoundStates, ", so check its units");
      if (counts.back() == 0) {
        brackets_.assign(counts.front(), {floor, kappa});
        record(trials, counts);
        return;
      }
      require(kappa < limit, "V binds a state with kappa above ", limit,
              " fm^-1, the lighter mass of channel 1, where the relativistic energy is not real; "
              "use nonrelativistic channels or offsets");
    }
  }

  [[nodiscard]] const std::vector<Bracket>& brackets() const { return brackets_; }

  [[nodiscard]] bool shared(std::size_t state) const {
    return (state > 0 && brackets_[state - 1].low == brackets_[state].low) ||
           (state + 1 < brackets_.size() && brackets_[state + 1].low == brackets_[state].low);
  }

  void narrow(std::size_t state) {
    const auto [low, high] = brackets_[state];
    Trials trials{};
    for (int lane = 0; lane < kLanes; ++lane) {
      trials[lane] = low + (high - low) * (lane + 1) / (kLanes + 1);
    }
    record(trials, count_states(mesh_, channels_, trials, execution_));
  }

 private:
  void record(const Trials& trials, const std::array<int, kLanes>& counts) {
    int deeper = 0;
    for (Bracket& bracket : brackets_) {
      for (int lane = 0; lane < kLanes; ++lane) {
        if (trials[lane] > bracket.low && trials[lane] < bracket.high) {
          (counts[lane] > deeper ? bracket.low : bracket.high) = trials[lane];
        }
      }
      ++deeper;
    }
  }

  const Channels& channels_;
  const Execution& execution_;
  Mesh mesh_;
  std::vector<Bracket> brackets_;
};

struct Determinant {
  double sign = 0, log_size = 0;
};

/// The Wronskian of the regular and the decaying solutions, which is smooth in kappa.
std::array<Determinant, kLanes> jost_determinants(const Mesh& mesh, const Channels& channels,
                                                  const Trials& kappas,
                                                  const Execution& execution) {
  const int n = channels.size();
  const double radius = mesh.steps.back().end;
  const std::vector<double> no_probes;
  Sweep sweep(mesh, no_probes);
  for (int lane = 0; lane < kLanes; ++lane) {
    set_binding(sweep, lane, channels, kappas[lane]);
  }
  std::array<Determinant, kLanes> result;
  while (!sweep.done()) {
    poll(execution);
    sweep.advance();
    for (int lane = 0; lane < kLanes; ++lane) {
      result[lane].log_size += sweep.last_log_growth(lane);
    }
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    const Eigen::VectorXd decay =
        mesh.length * decaying_log_derivatives(channels, kappas[lane], radius);
    const Eigen::MatrixXd wronskians =
        sweep.frame(lane).bottomRows(n) - decay.asDiagonal() * sweep.frame(lane).topRows(n);
    const std::complex<double> value = log_determinant(wronskians.cast<std::complex<double>>());
    result[lane].sign = std::copysign(1.0, std::cos(value.imag()));
    result[lane].log_size += value.real();
    for (int a = 0; a < n; ++a) {
      result[lane].log_size -= channels.momentum(a, {0, kappas[lane]}).imag() * radius;
    }
  }
  return result;
}

/// Chandrupatla's method (Adv. Eng. Softw. 28, 145), fed one value at a time.
class RootSearch {
 public:
  RootSearch() = default;
  RootSearch(Bracket bracket, Determinant low, Determinant high)
      : log_unit_(std::max(low.log_size, high.log_size)),
        newest_{bracket.low, scaled(low)},
        opposite_{bracket.high, scaled(high)},
        valid_(low.sign != high.sign) {}

  [[nodiscard]] bool found() const { return valid_ && width() <= kLastDigits * newest_.x; }
  [[nodiscard]] bool busy() const { return valid_ && !found(); }
  [[nodiscard]] double root() const {
    return std::abs(newest_.f) < std::abs(opposite_.f) ? newest_.x : opposite_.x;
  }
  [[nodiscard]] double trial() const { return newest_.x + share_ * (opposite_.x - newest_.x); }

  void take(Determinant value) {
    const Sample a{trial(), scaled(value)};
    Sample c = newest_;
    if (std::signbit(a.f) != std::signbit(c.f)) {
      std::swap(c, opposite_);
    }
    newest_ = a;
    const Sample b = opposite_;
    const double xi = (a.x - b.x) / (c.x - b.x);
    const double phi = (a.f - b.f) / (c.f - b.f);
    share_ = 0.5;
    if (phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi) {
      share_ = a.f / (b.f - a.f) * c.f / (b.f - c.f) +
               (c.x - a.x) / (b.x - a.x) * a.f / (c.f - a.f) * b.f / (c.f - b.f);
    }
    const double least = std::min(kLastDigits / 2 * a.x / width(), 0.5);
    share_ = std::clamp(share_, least, 1 - least);
  }

 private:
  struct Sample {
    double x = 0, f = 0;
  };

  [[nodiscard]] double width() const { return std::abs(opposite_.x - newest_.x); }
  [[nodiscard]] double scaled(Determinant value) const {
    return value.sign * std::exp(std::clamp(value.log_size - log_unit_, -300.0, 300.0));
  }

  double log_unit_ = 0;
  Sample newest_, opposite_;
  double share_ = 0.5;
  bool valid_ = false;
};

/// Searches up to kLanes brackets from `first` on, one in each lane.
std::array<RootSearch, kLanes> search_roots(const Mesh& mesh, const Channels& channels,
                                            const std::vector<Bracket>& brackets, std::size_t first,
                                            const Execution& execution) {
  Trials lows{};
  Trials trials{};
  for (int lane = 0; lane < kLanes; ++lane) {
    const Bracket& bracket = brackets[std::min(first + lane, brackets.size() - 1)];
    lows[lane] = bracket.low;
    trials[lane] = bracket.high;
  }
  const auto at_lows = jost_determinants(mesh, channels, lows, execution);
  const auto at_highs = jost_determinants(mesh, channels, trials, execution);
  std::array<RootSearch, kLanes> searches;
  for (int lane = 0; lane < kLanes; ++lane) {
    searches[lane] = {{lows[lane], trials[lane]}, at_lows[lane], at_highs[lane]};
  }
  const auto busy = [](const RootSearch& search) { return search.busy(); };
  for (int step = 0; step < kRootSteps && std::any_of(searches.begin(), searches.end(), busy);
       ++step) {
    for (int lane = 0; lane < kLanes; ++lane) {
      trials[lane] = searches[lane].trial();
    }
    const auto values = jost_determinants(mesh, channels, trials, execution);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (searches[lane].busy()) {
        searches[lane].take(values[lane]);
      }
    }
  }
  return searches;
}

}  // namespace

Window search_window(const Channels& channels, double r_max, double tolerance) {
  Window window{kZeroEnergy * tolerance / r_max, r_max};
  for (int a = 0; a < channels.size(); ++a) {
    // Behind a barrier it is kappa^2 that moves in proportion to an error of V.
    if ((channels.l()[a] > 0 || channels.coulomb(a) != 0) && channels.threshold(a) == 0) {
      window.shallowest = std::max(window.shallowest, std::sqrt(kZeroEnergy * tolerance) / r_max);
    }
    if (channels.coulomb(a) < 0 && channels.threshold(a) == 0) {
      const double square = -channels.coulomb(a) / (r_max * channels.slope(a, 0).real());
      window.shallowest = std::max(window.shallowest, std::sqrt(square));
    }
  }
  for (int a = 0; a < channels.size(); ++a) {
    if (channels.coulomb(a) < 0 && channels.threshold(a) > 0) {
      const double square = std::norm(channels.momentum(a, {0, window.shallowest}));
      window.radius = std::max(window.radius, -channels.coulomb(a) / square);
    }
  }
  return window;
}

Levels find_levels(const std::vector<Panel>& panels, const Channels& channels, double shallowest,
                   const DirectOptions& options) {
  Counter counter(panels, channels, shallowest, options);
  const std::vector<Bracket>& brackets = counter.brackets();
  if (brackets.empty()) {
    return {};
  }
  for (std::size_t state = 0; state < brackets.size(); ++state) {
    while (counter.shared(state) && !brackets[state].closed()) {
      counter.narrow(state);
    }
  }
  Levels levels{{},
                outward_mesh(panels, channels, deepest_decay(channels, brackets[0].high),
                             kWavePhase, options.tolerance, Direction::kBothWays)};
  std::array<RootSearch, kLanes> searches;
  for (std::size_t state = 0; state < brackets.size(); ++state) {
    if (state % kLanes == 0) {
      searches = search_roots(levels.mesh, channels, brackets, state, options.execution);
    }
    const RootSearch& search = searches[state % kLanes];
    while (!search.found() && !brackets[state].closed()) {
      counter.narrow(state);
    }
    levels.kappas.push_back(search.found() ? search.root() : brackets[state].high);
  }
  return levels;
}

}  // namespace marchenko::detail
