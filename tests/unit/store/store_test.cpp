#include <set>

#include "engine/store/compress.hpp"
#include "engine/store/part.hpp"
#include "engine/store/result_file.hpp"
#include "engine/support/bytes.hpp"
#include "engine/sweep/dispatcher.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Tiling, CoversEveryPointOfRandomGridsOnce) {
  std::mt19937 random(1);
  for (int round = 0; round < 40; ++round) {
    Indices shape(random() % 4);
    for (std::int64_t& size : shape) size = 1 + static_cast<int>(random() % 9);
    const Tiling tiling = make_tiling(shape, 1 + static_cast<int>(random() % 40));
    std::int64_t next = 0;
    for (std::int64_t tile = 0; tile < tiling.tiles(); ++tile) {
      tiling.for_each_point(tile, [&](const Indices& position, std::int64_t slot) {
        EXPECT_EQ(flatten(position, shape), next++);
        EXPECT_LT(slot, product_of(tiling.tile));
      });
    }
    EXPECT_EQ(next, tiling.points());
  }
}

TEST(WorkOrder, VisitsEachUnitOnceAndSpreadsEveryShare) {
  for (const std::int64_t units : {1, 2, 7, 64, 1000, 1024}) {
    const WorkOrder order(units, 1);
    std::set<std::int64_t> seen;
    for (std::int64_t shard = 0; shard < 16; ++shard) {
      const Share share = order.share(shard, 16);
      int in_first_tenth = 0;
      for (std::int64_t position = share.first; position < share.end; ++position) {
        seen.insert(order.unit_at(position));
        in_first_tenth += order.unit_at(position) < units / 10 ? 1 : 0;
      }
      EXPECT_NEAR(in_first_tenth, static_cast<double>(units) / 160, 2);
    }
    EXPECT_EQ(std::ssize(seen), units);
  }
}

TEST(WorkOrder, SharesACornerOfAPlaneEvenly) {
  const std::int64_t rows = 512;
  const std::int64_t per_row = 13;
  const WorkOrder order(rows * per_row, per_row);
  for (std::int64_t shard = 0; shard < 16; ++shard) {
    const Share share = order.share(shard, 16);
    int in_corner = 0;
    for (std::int64_t position = share.first; position < share.end; ++position) {
      const std::int64_t unit = order.unit_at(position);
      in_corner += unit / per_row < 256 && unit % per_row < 6 ? 1 : 0;
    }
    EXPECT_NEAR(in_corner, 256 * 6 / 16.0, 9);
  }
}

TEST(ResultFile, GivesHdf5ChunksThatItsOwnFiltersRead) {
  RandomFormulas random(2);
  std::vector<double> values(5000);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = i % 2000 < 1000 ? random.uniform(0, 1) : 0.25;
  }
  ResultFile file = ResultFile::create(
      {}, {{{"kind", "scan"}}, {{"a", 9000, "a"}}, {{"v", {"a"}, "v"}}, {{9000}, {5000}}});
  file.write_tile({0, {Compressor().compress("v", bytes_of(values), sizeof(double))}});
  const std::vector<double> found = file.read("v");
  EXPECT_EQ(std::vector(found.begin(), found.begin() + 5000), values);
  EXPECT_TRUE(std::isnan(found.back()));
}

TEST(Compressor, WritesAnyMixOfCyclesAndNoiseSoThatZlibReadsIt) {
  std::mt19937_64 random(1);
  const auto up_to = [&](int bits) { return 1 + random() % (1U << random() % (bits + 1)); };
  int compressed = 0;
  for (int round = 0; round < 60; ++round) {
    std::vector<std::uint64_t> values;
    for (int row = 0; row < 6; ++row) {
      const std::size_t period = up_to(round < 3 ? 17 : 10);
      for (std::size_t k = 0, end = period + up_to(row == 0 ? 16 : 11); k < end; ++k) {
        values.push_back(k < period ? random() : values[values.size() - period]);
      }
    }
    const Chunk chunk = Compressor().compress("v", bytes_of(values), sizeof(double));
    compressed += chunk.compressed ? 1 : 0;
    ASSERT_EQ(decompress(chunk, bytes_of(values).size(), sizeof(double)), bytes_of(values));
  }
  EXPECT_GT(compressed, 30);
  const std::vector<double> at_rest(10'000, 0.3);
  EXPECT_LT(Compressor().compress("v", bytes_of(at_rest), sizeof(double)).bytes.size(), 800);
}

TEST(Part, NeverYieldsAWrongTileWhereverItIsCutOrDamaged) {
  const Temporary folder = make_temporary_folder();
  PartWriter writer(folder.path() / "part");
  for (int tile = 0; tile < 3; ++tile) writer.append({tile, {{"v", concat("tile ", tile)}}});
  const std::string whole = read_file(folder.path() / "part", 1000);
  for (std::size_t at = 0; at < 2 * whole.size(); ++at) {
    std::string bytes = at < whole.size() ? whole.substr(0, at) : whole;
    if (at >= whole.size()) bytes[at - whole.size()] ^= 0x10;
    const Temporary path(folder.path() / "harmed");
    write_new_file(path.path(), bytes);
    PartReader reader(path.path());
    std::size_t good = 0;
    reader.list([&](std::int64_t index, std::uint64_t offset) {
      const std::optional<Tile> tile = reader.read(offset);
      if (!tile) return;
      EXPECT_EQ(tile->chunks.at(0).bytes, concat("tile ", index));
      ++good;
    });
    EXPECT_GE(good, at % whole.size() / (whole.size() / 3));
    EXPECT_LT(good, 3);
  }
}

}  // namespace
}  // namespace orbitscan
