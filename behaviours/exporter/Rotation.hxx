// The changes of frame that hosts ask of an orthotropic behaviour. Source and target may coincide.
#pragma once

#include "../kernel/Kelvin.hxx"

namespace orthogonal_splits::exporter {

// The rows are the Kelvin basis of the material frame, seen from the global one. The material
// axes are the columns of `rotation`, which is stored by rows. In 2D they turn about z only.
template <std::size_t N>
Matrix<N> materialBasis(const double* rotation) {
  Matrix<3> axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (std::size_t i = 0; i < N / 2; ++i) {
    for (std::size_t j = 0; j < N / 2; ++j) axes[j][i] = rotation[3 * i + j];
  }
  const Kelvin<6> full[] = {dyad(axes[0]),
                            dyad(axes[1]),
                            dyad(axes[2]),
                            shearDyad(axes[0], axes[1]),
                            shearDyad(axes[0], axes[2]),
                            shearDyad(axes[1], axes[2])};
  Matrix<N> basis;
  for (std::size_t i = 0; i < N; ++i) {
    for (std::size_t j = 0; j < N; ++j) basis[i][j] = full[i][j];
  }
  return basis;
}

// Σ_i components[i stride] basis[i], written to target[j stride].
template <std::size_t N>
void expand(const Matrix<N>& basis, const double* components, double* target, std::size_t stride) {
  Vector<N> sum{};
  for (std::size_t i = 0; i < N; ++i) sum = plusScaled(sum, components[i * stride], basis[i]);
  for (std::size_t j = 0; j < N; ++j) target[j * stride] = sum[j];
}

template <std::size_t N>
[[gnu::noinline]] void strainsToMaterial(double* target, const double* source,
                                         const double* rotation, std::size_t count) {
  const Matrix<N> basis = materialBasis<N>(rotation);
  for (std::size_t point = 0; point < count; ++point) {
    Vector<N> strain;
    std::copy_n(source + N * point, N, strain.begin());
    for (std::size_t i = 0; i < N; ++i) target[N * point + i] = dot(basis[i], strain);
  }
}

template <std::size_t N>
[[gnu::noinline]] void stressesToGlobal(double* target, const double* source,
                                        const double* rotation, std::size_t count) {
  const Matrix<N> basis = materialBasis<N>(rotation);
  for (std::size_t at = 0; at < N * count; at += N) expand(basis, source + at, target + at, 1);
}

template <std::size_t N>
[[gnu::noinline]] void tangentsToGlobal(double* target, const double* source,
                                        const double* rotation, std::size_t count) {
  stressesToGlobal<N>(target, source, rotation, N * count);  // every row
  const Matrix<N> basis = materialBasis<N>(rotation);
  for (double* matrix = target; matrix < target + N * N * count; matrix += N * N) {
    for (std::size_t j = 0; j < N; ++j) expand(basis, matrix + j, matrix + j, N);
  }
}

}  // namespace orthogonal_splits::exporter
