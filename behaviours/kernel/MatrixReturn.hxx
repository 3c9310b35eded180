// The projection on the matrix's set in the norm of the compliance, in units where ρ = 1.
//
// The one unknown z = σ + crack strain gives both, as its Euclidean projection σ = P(z) and the
// rest. Newton's method solves F(z) = S P(z) + z − P(z) − ε = 0, which is as well conditioned as
// S, however small the set is. (I − S)⁻¹ F is the gradient of a strictly convex function, so a
// line search on its slope makes the method converge from anywhere.
#pragma once

#include "MatrixSet.hxx"
#include "Moduli.hxx"

namespace orthogonal_splits {

template <std::size_t N, std::size_t P>
class MatrixReturn {
 public:
  explicit MatrixReturn(const Moduli& moduli) : moduli_(&moduli) {}

  // Where the next `solve` starts. Otherwise it starts from the last one's answer. From here on, a
  // residual of `slack` is good enough.
  void start(const MatrixSet& set, const Kelvin<N>& z, double slack = 0) {
    set_ = set;
    slack_ = slack;
    moveTo(z);
    factorise();
  }

  // The strain is of order one.
  void solve(const Kelvin<N>& strain) {
    Kelvin<N> residual = reached_ - strain;
    double best = dot(residual, residual);
    const double squaredStrain = dot(strain, strain);
    for (int iteration = 0; iteration < maxIterations; ++iteration) {
      const double noise = tolerance * tolerance * (squaredStrain + dot(z_, z_));
      if (dot(residual, residual) <= noise + slack_ * slack_) break;
      const Kelvin<N> relief = tangentTimes(residual), from = z_;
      const Kelvin<N> step = multiply<N>(moduli_->compliance, relief) - relief - residual;
      moveTo(from + step);
      const Kelvin<N> after = reached_ - strain;
      const bool halved = dot(after, after) <= best / 4;
      const bool stalled = !halved && dot(after, after) <= 1e4 * noise;
      if (!halved && !stalled) search(from, step, residual, strain);
      factorise();
      residual = reached_ - strain;
      best = std::min(best, dot(residual, residual));
      if (stalled) break;
    }
    stress_ = projection_.stress - tangentTimes(residual);
    const Kelvin<N>& held = projection_.stress;
    energy_ = dot(held, strain - 0.5 * multiply<N>(moduli_->compliance, held));
  }

  double energy() const { return energy_; }
  const Kelvin<N>& z() const { return z_; }
  const Kelvin<N>& stress() const { return stress_; }
  const MatrixProjection<N, P>& projection() const { return projection_; }

  Kelvin<N> tangentTimes(const Kelvin<N>& strain) const {
    Kelvin<N> product{};
    for (std::size_t k = 0; k < rank_; ++k) {
      product = product + weights_[k] * dot(shapes_[k], strain) * shapes_[k];
    }
    return product;
  }

  std::array<Kelvin<N>, N> tangent() const {
    std::array<Kelvin<N>, N> rows{};
    for (std::size_t k = 0; k < rank_; ++k) {
      const Kelvin<N> weighted = weights_[k] * shapes_[k];
      for (std::size_t i = 0; i < N; ++i) rows[i] = rows[i] + shapes_[k][i] * weighted;
    }
    return rows;
  }

 private:
  static constexpr int maxIterations = 100;
  static constexpr double tolerance = 4e-15;

  void moveTo(const Kelvin<N>& z) {
    z_ = z;
    projection_.set(set_, z);
    reached_ = multiply<N>(moduli_->compliance, projection_.stress) + (z - projection_.stress);
  }

  // The tangent inverts S + resistance on the modes of the projection. Gram and Schmidt's method
  // writes it as Σ weight shape ⊗ shape, so that a small tangent is not a difference of large ones.
  void factorise() {
    std::size_t rank = 0;
    projection_.forEachMode(set_, [&](const Kelvin<N>& mode, double resistance) {
      const Kelvin<N> strain = multiply<N>(moduli_->compliance, mode);
      Kelvin<N> shape = mode;
      double pivot = dot(mode, strain) + resistance;
      for (std::size_t j = 0; j < rank; ++j) {
        const double overlap = dot(strain, shapes_[j]), factor = overlap * weights_[j];
        shape = shape - factor * shapes_[j];
        pivot -= factor * overlap;
      }
      if (!(pivot > 0)) return;
      shapes_[rank] = shape;
      weights_[rank++] = 1 / pivot;
    });
    rank_ = rank;
  }

  // If the whole step overshoots, comes back to near the minimum along it by false position.
  void search(const Kelvin<N>& from, const Kelvin<N>& step, const Kelvin<N>& residual,
              const Kelvin<N>& strain) {
    const Kelvin<N> probe = multiply<N>(moduli_->metric, step);
    const double initial = dot(probe, residual);
    double low = 0, lowSlope = initial, high = 1, highSlope = dot(probe, reached_ - strain);
    if (!(initial < 0 && highSlope > 0)) return;
    for (int iteration = 0; iteration < 30; ++iteration) {
      const double fraction = low + (high - low) * lowSlope / (lowSlope - highSlope);
      moveTo(from + fraction * step);
      const double slope = dot(probe, reached_ - strain);
      if (slope <= -initial / 100 && slope >= initial / 4) return;
      // Halving the slope at the end that stays keeps it from staying for ever.
      if (slope < 0) {
        low = fraction, lowSlope = slope, highSlope /= 2;
      } else {
        high = fraction, highSlope = slope, lowSlope /= 2;
      }
    }
  }

  const Moduli* moduli_;
  MatrixSet set_;
  double slack_;
  MatrixProjection<N, P> projection_;
  Kelvin<N> z_, stress_;
  Kelvin<N> reached_;  // the strain that z answers
  std::array<Kelvin<N>, N> shapes_;
  Vector<N> weights_;
  std::size_t rank_;
  double energy_;
};

}  // namespace orthogonal_splits
