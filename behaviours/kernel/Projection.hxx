// The projection of the transformed strain e = C^(1/2) ε on the cone of a split.
#pragma once

#include "Spectrum.hxx"

namespace orthogonal_splits {

enum class Split { None, VolDev, NoTension };

// e = tension + compression. D = ∂tension/∂e has a low rank, or else I − D has:
//
//   D = I − Σ weight mode ⊗ mode  if mostlyTension,   D = Σ weight mode ⊗ mode  if not.
//
// A zero trace or eigenvalue counts as tension.
template <std::size_t M>
struct Projection {
  Vector<M> tension;
  Vector<M> compression;
  bool mostlyTension;
  std::size_t rank;
  Vector<3> weights;
  std::array<Vector<M>, 3> modes;

  void addMode(double weight, const Vector<M>& mode) {
    weights[rank] = weight;
    modes[rank++] = mode;
  }

  void setWhole(const Vector<M>& e, bool isTension) {
    tension = isTension ? e : Vector<M>{};
    compression = isTension ? Vector<M>{} : e;
    mostlyTension = isTension;
    rank = 0;
  }
};

template <std::size_t M>
void projectVolDev(const Vector<M>& e, Projection<M>& parts) {
  parts.setWhole(e, true);
  const double mean = (e[0] + e[1] + e[2]) * (1.0 / 3);
  if (mean >= 0) return;
  for (std::size_t i = 0; i < 3; ++i) {
    parts.tension[i] -= mean;
    parts.compression[i] = mean;
  }
  parts.addMode(1, {inverseSqrt3, inverseSqrt3, inverseSqrt3});
}

// With z a principal direction. The in-plane eigenprojectors need no eigenvector.
inline void projectNoTension(const Vector<4>& e, Projection<4>& parts) {
  const double mean = (e[0] + e[1]) / 2;
  const double half = (e[0] - e[1]) / 2;
  const double squaredRadius = half * half + e[3] * e[3] / 2;
  if (squaredRadius < mean * mean || squaredRadius < std::numeric_limits<double>::min()) {
    parts.setWhole(e, mean >= 0);
    if ((e[2] >= 0) != parts.mostlyTension) {
      std::swap(parts.tension[2], parts.compression[2]);
      parts.addMode(1, {0, 0, 1, 0});
    }
    return;
  }
  const double radius = std::sqrt(squaredRadius);
  const double larger = mean + radius, smaller = mean - radius;
  const double inverseGap = 0.5 / radius;
  const double c = half * inverseGap, s = e[3] * inverseGap;
  const Vector<4> onLarger = {0.5 + c, 0.5 - c, 0, s};
  const Vector<4> onSmaller = {0.5 - c, 0.5 + c, 0, -s};
  parts.tension = scaled(larger, onLarger);
  parts.compression = scaled(smaller, onSmaller);
  parts.tension[2] = std::max(e[2], 0.0);
  parts.compression[2] = std::min(e[2], 0.0);
  parts.mostlyTension = e[2] >= 0;
  parts.rank = 0;
  parts.addMode(1, parts.mostlyTension ? onSmaller : onLarger);
  parts.addMode((parts.mostlyTension ? -smaller : larger) * inverseGap, {-s, s, 0, 2 * c});
}

// By the pivots of an elimination: the determinant's sign is noise near a rank of one.
inline bool isDefinite(const Matrix<3>& a) {
  const double yy = a[0][0] * a[1][1] - a[0][1] * a[0][1];
  const double zz = a[0][0] * a[2][2] - a[0][2] * a[0][2];
  const double yz = a[0][0] * a[1][2] - a[0][1] * a[0][2];
  return yy > 0 && yy * zz > yz * yz;
}

inline void projectNoTension(const Vector<6>& e, Projection<6>& parts) {
  const double size = maxNorm(e);
  if (size < std::numeric_limits<double>::min()) return parts.setWhole(e, true);
  const Vector<6> unit = scaled(1 / size, e);
  const double xy = unit[3] * inverseSqrt2, xz = unit[4] * inverseSqrt2;
  const double yz = unit[5] * inverseSqrt2;
  const Matrix<3> tensor = {{{unit[0], xy, xz}, {xy, unit[1], yz}, {xz, yz, unit[2]}}};
  if (isDefinite(tensor)) return parts.setWhole(e, e[0] > 0);

  const auto [values, vectors] = spectrumOfSpace(tensor);
  if (values[2] >= 0 || values[0] < 0) return parts.setWhole(e, values[2] >= 0);
  parts.mostlyTension = values[1] >= 0;
  const std::size_t lone = parts.mostlyTension ? 2 : 0;  // the eigenvalue alone with its sign
  const std::size_t far = 2 - lone;
  const Vector<6> onLone = dyad(vectors[lone]);
  (parts.mostlyTension ? parts.compression : parts.tension) = scaled(size * values[lone], onLone);
  (parts.mostlyTension ? parts.tension : parts.compression) = plusScaled(
      scaled(size * values[1], dyad(vectors[1])), size * values[far], dyad(vectors[far]));
  // The signs differ, so these differences cannot cancel and need no tolerance.
  parts.rank = 0;
  parts.addMode(1, onLone);
  parts.addMode(values[lone] / (values[lone] - values[1]), shearDyad(vectors[lone], vectors[1]));
  parts.addMode(values[lone] / (values[lone] - values[far]),
                shearDyad(vectors[lone], vectors[far]));
}

template <Split split, std::size_t M>
void project(const Vector<M>& e, Projection<M>& parts) {
  if constexpr (split == Split::None) parts.setWhole(e, true);
  if constexpr (split == Split::VolDev) projectVolDev(e, parts);
  if constexpr (split == Split::NoTension) projectNoTension(e, parts);
}

}  // namespace orthogonal_splits
