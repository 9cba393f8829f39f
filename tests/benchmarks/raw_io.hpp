// The baselines read and write raw doubles, so that their time is not spent on text.
#pragma once

#include <cstdio>
#include <vector>

template <class Row>
std::vector<Row> read_rows() {
  std::vector<Row> rows;
  for (Row row{}; std::fread(&row, sizeof row, 1, stdin) == 1;) rows.push_back(row);
  return rows;
}

template <class Row>
void write_rows(const std::vector<Row>& rows) {
  std::fwrite(rows.data(), sizeof(Row), rows.size(), stdout);
}
