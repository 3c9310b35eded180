// The projection on the sets of the matrix and the bedding together, in units where ρ = 1 and the
// strain is of order one.
//
// The bedding's jump y minimises W(ε − B y) + work(y), where W is the energy of a material with
// only the matrix's mechanisms. That is convex, in two or three unknowns. Each step returns to the
// bedding's set under the tangent of W, and a line search makes it a descent.
#pragma once

#include "BeddingSet.hxx"
#include "MatrixReturn.hxx"

namespace orthogonal_splits {

template <std::size_t N, std::size_t M>
struct Cracked {
  Kelvin<N> stress;
  std::array<Kelvin<N>, N> tangent;
  Kelvin<N> matrixSlip;
  double matrixOpening, matrixShear;
  Vector<M> jump;
};

// Stresses have N components and P free principal values, and the jump has M components.
template <std::size_t N, std::size_t P, std::size_t M>
class JointReturn {
 public:
  // `basis` is B: the strain of each unit jump.
  JointReturn(const Moduli& moduli, const std::array<Kelvin<N>, M>& basis, const Kelvin<N>& strain)
      : moduli_(moduli), basis_(basis), strain_(strain), matrix_(moduli) {}

  void solve(const MatrixSet& matrix, const BeddingSet& bedding, const Kelvin<N>& trial,
             bool wantsTangent, Cracked<N, M>& result) {
    // Often the bedding alone will do, and that takes no iteration.
    const double inverseUnit = 1 / moduli_.unit;
    const auto elastic = [&](const Kelvin<N>& strain) {
      return inverseUnit * multiply<N>(moduli_.stiffness, strain);
    };
    BeddingReturn<M> step({unlimited, unlimited, 0}, {}, {});
    Kelvin<N> stress = trial;
    if (!holds(bedding, traction(trial))) {
      step = BeddingReturn<M>(bedding, stiffness(elastic, leastDamping()), traction(trial));
      jump_ = step.jump;
      stress = trial - elastic(strainOf(jump_));
    }
    if (matrix.surelyHolds(stress) || !matrix.isOn()) {
      result.stress = stress;
      result.matrixSlip = {};
      result.matrixOpening = result.matrixShear = 0;
      for (std::size_t i = 0; i < N; ++i) {
        result.tangent[i] = inverseUnit * Kelvin<N>::load(moduli_.stiffness[i].data());
      }
    } else {
      matrix_.start(matrix, stress);
      matrix_.solve(strain_ - strainOf(jump_));
      if (maxNorm(jump_) > 0 || !holds(bedding, traction(matrix_.stress()))) {
        if (!minimise(bedding, 0, directIterations, step)) descend(matrix, bedding, step);
      }
      const MatrixProjection<N, P>& projection = matrix_.projection();
      result.stress = matrix_.stress();
      result.matrixSlip = projection.slip(matrix);
      result.matrixOpening = projection.clamp.opening;
      result.matrixShear = projection.clamp.shear;
      if (wantsTangent) result.tangent = matrix_.tangent();
    }
    result.jump = jump_;
    if (wantsTangent) condense(step, result.tangent);
  }

 private:
  // A few points in a million creep along a nearly level valley, and take hundreds of steps.
  static constexpr int directIterations = 10, stageIterations = 1000;
  static constexpr double stageFactor = 10;
  static constexpr double smallSet = 1e-3;  // below this strength, the energy has sharp creases
  // A stage before the last is only the next one's guess, so it is solved to this share of its
  // least strength. At ten times that, a few points in a million stall in the next stage.
  static constexpr double stageSlack = 1e-4;

  // Keeps a step finite where the matrix gives way at a constant stress.
  double leastDamping() const { return 2e-15 * moduli_.stiffest; }

  static bool holds(const BeddingSet& set, const Vector<M>& traction) {
    return set.holds(traction[0], tangentialSize(traction));
  }

  Vector<M> traction(const Kelvin<N>& stress) const {
    Vector<M> result;
    for (std::size_t i = 0; i < M; ++i) result[i] = dot(basis_[i], stress);
    return result;
  }

  Kelvin<N> strainOf(const Vector<M>& jump) const {
    Kelvin<N> sum = jump[0] * basis_[0];
    for (std::size_t i = 1; i < M; ++i) sum = sum + jump[i] * basis_[i];
    return sum;
  }

  template <typename Tangent>
  Matrix<M> stiffness(const Tangent& tangent, double damping) const {
    Matrix<M> result;
    for (std::size_t i = 0; i < M; ++i) {
      result[i] = traction(tangent(basis_[i]));
      result[i][i] += damping;
    }
    return result;
  }

  // Small sets give the energy sharp creases and narrow, curved valleys. So this starts from large
  // sets and shrinks them by stages. The answer moves almost linearly with their size.
  void descend(const MatrixSet& matrix, const BeddingSet& bedding, BeddingReturn<M>& step) {
    const double least =
        std::min({matrix.tension, matrix.shear, bedding.tension, bedding.cohesion});
    int stages = 0;
    double factor = 1;
    for (; factor * least < smallSet && stages < 30; ++stages) factor *= stageFactor;
    Vector<M> lastJump = jump_;
    Kelvin<N> lastZ = matrix_.z();
    for (int stage = 0; stage <= stages; ++stage, factor /= stageFactor) {
      const double ahead = stage >= 2 ? 1 / stageFactor : 0;
      const Vector<M> jump = plusScaled(jump_, ahead, plusScaled(jump_, -1, lastJump));
      const Kelvin<N> z = matrix_.z() + ahead * (matrix_.z() - lastZ);
      lastJump = jump_, lastZ = matrix_.z();
      const double slack = stage < stages ? stageSlack * factor * least : 0;
      matrix_.start(matrix.times(factor), z, slack / 3);
      moveTo(bedding.admissible(jump));
      minimise(bedding.times(factor), slack, stageIterations, step);
    }
  }

  void moveTo(const Vector<M>& jump) {
    jump_ = jump;
    matrix_.solve(strain_ - strainOf(jump));
  }

  // Returns whether the traction came within `slack`, or within rounding, of the answer. If it did
  // not, this ends on the jump that came nearest. The direct try gives up at a small set's first
  // crease, since the stages are then quicker, except in plane stress.
  bool minimise(const BeddingSet& set, double slack, int iterations, BeddingReturn<M>& step) {
    const auto tangent = [&](const Kelvin<N>& strain) { return matrix_.tangentTimes(strain); };
    const double least = std::min(set.tension, set.cohesion);
    double damping = 0.1 * std::min(least, 0.01);
    double leastError = unlimited;
    Vector<M> best = jump_;
    for (int iteration = 0;; ++iteration) {
      const Vector<M> now = traction(matrix_.stress());
      const Matrix<M> k = stiffness(tangent, std::max(damping, leastDamping()));
      step = BeddingReturn<M>(set, k, plusScaled(now, 1, times(k, jump_)));
      const Vector<M> change = plusScaled(step.jump, -1, jump_);
      const double size = 1 + maxNorm(jump_), gap = set.work(jump_) - dot(now, jump_);
      const double noise = 4e-15 * moduli_.stiffest * (size + maxNorm(matrix_.stress()));
      const double error = std::max(maxNorm(times(k, change)), gap / size);
      if (error <= slack + noise) return true;
      if (iteration > iterations) return false;
      if (error < leastError) leastError = error, best = jump_;
      // Rounding can keep the iterates of a tiny set astir.
      if (iteration >= 60 && leastError <= 100 * noise) iterations = iteration;
      if (iteration == iterations) {
        moveTo(best);
        continue;
      }
      if (search(set, step.jump, size, noise) == 1) {
        damping = std::min(damping / 10, error / size);
      } else if (P == 3 && iterations == directIterations && least < smallSet) {
        return false;
      }
    }
  }

  // Moves to the target, or if that overshoots, to near the minimum on the way, by Newton's method
  // inside a bracket. The work is bounded by its chord. Returns the fraction taken.
  double search(const BeddingSet& set, const Vector<M>& target, double size, double noise) {
    struct Point {
      double fraction, energy, slope;
    };
    const Vector<M> from = jump_, change = plusScaled(target, -1, from);
    const Kelvin<N> along = strainOf(change);
    const double extraWork = set.work(target) - set.work(from), length = maxNorm(change);
    const auto at = [&](double fraction) {
      return Point{fraction, matrix_.energy() + fraction * extraWork,
                   extraWork - dot(matrix_.stress(), along)};
    };
    const Point start = at(0);
    const double rounding = noise * maxNorm(matrix_.stress());
    const double flat =
        noise * length / 4 + 2e-15 * (set.work(from) + size * maxNorm(matrix_.stress()));
    const double enough = std::max(-start.slope, 0.0) * 0.25 + flat;
    Point low = start, high = start;
    double fraction = std::min(1.0, 2 * size / length);
    for (int iteration = 0;; ++iteration) {
      moveTo(fraction == 1 ? target : plusScaled(from, fraction, change));
      const Point here = at(fraction);
      const bool falls = here.slope <= flat || here.energy <= start.energy + rounding;
      if (falls && here.slope <= enough && (iteration == 0 || here.slope >= -enough)) break;
      (here.slope < 0 ? low : high) = here;
      const double width = high.fraction - low.fraction;
      if (iteration == 60 || width * length <= 1e-15 * size) break;
      const auto inside = [&](double x) { return low.fraction < x && x < high.fraction; };
      fraction -= here.slope / dot(along, matrix_.tangentTimes(along));
      if (!inside(fraction)) {  // where the tangents meet, which finds a crease at once
        fraction = low.fraction +
                   (low.energy - high.energy + high.slope * width) / (high.slope - low.slope);
      }
      if (!inside(fraction) || iteration % 6 == 5) fraction = low.fraction + width / 2;
    }
    return fraction;
  }

  // Lets the jump follow the strain, one freedom after another.
  void condense(const BeddingReturn<M>& step, std::array<Kelvin<N>, N>& rows) const {
    step.forEachFreedom([&](const Vector<M>& freedom, double curvature) {
      const Kelvin<N> strain = strainOf(freedom);
      Kelvin<N> stress{};
      for (std::size_t i = 0; i < N; ++i) stress = stress + strain[i] * rows[i];
      const double pivot = std::max(dot(strain, stress), 0.0) + curvature +
                           10 * leastDamping() * dot(freedom, freedom);
      const Kelvin<N> weighted = (1 / pivot) * stress;
      for (std::size_t i = 0; i < N; ++i) rows[i] = rows[i] - stress[i] * weighted;
    });
  }

  const Moduli& moduli_;
  const std::array<Kelvin<N>, M>& basis_;
  Kelvin<N> strain_;
  MatrixReturn<N, P> matrix_;
  Vector<M> jump_{};
};

}  // namespace orthogonal_splits
