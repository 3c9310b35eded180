// L D Lᵀ of a block matrix's rows and columns at a few nodes, with each row of L stored whole from
// its first entry. It needs no analysis, and beats a sparse factor on a small or narrow patch.
#pragma once

#include <algorithm>
#include <vector>

#include "sparse.hpp"

namespace pyorch {

// Numbers the nodes of a patch by reversed breadth-first search, which keeps the rows short.
struct Envelope {
  Envelope(const Rows& graph, Size count, const Index* nodes) {
    std::vector<Index> place(graph.count, -1), seen(count, 0);
    for (Index p = 0; p < count; ++p) place[nodes[p]] = p;
    const auto search_from = [&](Index root, Index pass) {
      std::size_t next = places.size();
      seen[root] = pass;
      for (places.push_back(root); next < places.size(); ++next) {
        const Index node = nodes[places[next]];
        for (Size entry = graph.starts[node]; entry < graph.starts[node + 1]; ++entry)
          if (const Index p = place[graph.columns[entry]]; p >= 0 && seen[p] < pass)
            seen[p] = pass, places.push_back(p);
      }
    };
    for (Index p = 0; p < count; ++p) {
      if (seen[p]) continue;
      const std::size_t before = places.size();
      search_from(p, 1);
      const Index farthest = places.back();
      places.resize(before);
      search_from(farthest, 2);
    }
    std::reverse(places.begin(), places.end());
    for (Index row = 0; row < count; ++row) place[nodes[places[row]]] = row;
    starts.push_back(0);
    for (Index row = 0; row < count; ++row) {
      const Index node = nodes[places[row]];
      Index first = row;
      for (Index entry = graph.starts[node]; entry < graph.starts[node + 1]; ++entry)
        if (const Index column = place[graph.columns[entry]]; column >= 0 && column <= row) {
          first = std::min(first, column);
          sources.push_back({entry, row, column});
        }
      starts.push_back(starts.back() + row - first + 1);
      work += double(row - first) * (row - first);
    }
  }

  Size first(Size row) const { return row + 1 - (starts[row + 1] - starts[row]); }
  Size slot(Size row, Size column) const { return starts[row + 1] - 1 - (row - column); }

  struct Source {
    Index entry, row, column;
  };
  std::vector<Index> places;  // of each row, among the nodes
  std::vector<Size> starts;
  std::vector<Source> sources;
  double work = 0;  // the sum of the squares of the rows' lengths
};

// For the two unknowns of a node in 2D. The patches of a 3D model are never narrow.
class EnvelopeFactor {
  static constexpr int B = 2;

 public:
  // `free` is (nodes of the patch, B). The other unknowns stay at zero.
  EnvelopeFactor(const Envelope& shape, const bool* free)
      : shape_(shape),
        count_(Size(shape.places.size())),
        free_(free, free + count_ * B),
        blocks_(shape.starts.back()),
        x_(count_ * B) {}

  // Leaves L under the diagonal, and D⁻¹ on it.
  PYORCH_VECTORISED void update(const double* values) {
    std::fill(blocks_.begin(), blocks_.end(), Block{});
    for (const auto& [entry, row, column] : shape_.sources)
      std::copy_n(values + Size{entry} * B * B, B * B, blocks_[shape_.slot(row, column)].at);
    std::vector<Block> scaled(count_);  // the present row of L D
    for (Size row = 0; row < count_; ++row) {
      const Size first = shape_.first(row);
      for (Size column = first; column <= row; ++column) {
        const Size from = std::max(first, shape_.first(column));
        Block& own = blocks_[shape_.slot(row, column)];
        scaled[column] = own;
        add_products(-1, &scaled[from], &blocks_[shape_.slot(column, from)], column - from,
                     scaled[column]);
        own = {};
        if (column < row)
          add_products(1, &scaled[column], &blocks_[shape_.slot(column, column)], 1, own);
        else
          invert<B>(scaled[row].at, &free_[shape_.places[row] * B], own.at);
      }
    }
  }

  PYORCH_VECTORISED void solve(const double* force, double* solution) {
    for (Size row = 0; row < count_; ++row) {
      double sums[B * B] = {};
      for (Size column = shape_.first(row); column < row; ++column)
        for (int i = 0; i < B * B; ++i)
          sums[i] += blocks_[shape_.slot(row, column)].at[i] * x_[column * B + i % B];
      std::copy_n(force + shape_.places[row] * B, B, &x_[row * B]);
      for (int i = 0; i < B * B; ++i) x_[row * B + i / B] -= sums[i];
    }
    for (Size row = 0; row < count_; ++row) {
      double x[B] = {};
      for (int i = 0; i < B * B; ++i)
        x[i / B] += blocks_[shape_.slot(row, row)].at[i] * x_[row * B + i % B];
      std::copy_n(x, B, &x_[row * B]);
    }
    for (Size row = count_ - 1; row >= 0; --row) {
      double x[B];
      std::copy_n(&x_[row * B], B, x);
      std::copy_n(x, B, solution + shape_.places[row] * B);
      for (Size column = shape_.first(row); column < row; ++column)
        for (int i = 0; i < B * B; ++i)
          x_[column * B + i % B] -= blocks_[shape_.slot(row, column)].at[i] * x[i / B];
    }
  }

 private:
  using Row = double __attribute__((vector_size(B * sizeof(double)), aligned(8), may_alias));
  struct Block {
    double at[B * B];
  };

  // sum += sign Σ a bᵀ
  static void add_products(double sign, const Block* a, const Block* b, Size count, Block& sum) {
    Row sums[B][B] = {};
    for (Size k = 0; k < count; ++k)
      for (int i = 0; i < B; ++i)
        for (int j = 0; j < B; ++j)
          sums[i][j] += *reinterpret_cast<const Row*>(a[k].at + i * B) *
                        *reinterpret_cast<const Row*>(b[k].at + j * B);
    for (int i = 0; i < B; ++i)
      for (int j = 0; j < B; ++j) sum.at[i * B + j] += sign * (sums[i][j][0] + sums[i][j][1]);
  }

  Envelope shape_;
  Size count_;
  std::vector<char> free_;
  std::vector<Block> blocks_;
  std::vector<double> x_;
};

}  // namespace pyorch
