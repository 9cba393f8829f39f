#include "engine/support/journal.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// A loop runs so many times as long as it took to record, before it is recorded again.
constexpr int work_per_record = 20;

thread_local Journal* thread_journal = nullptr;

}  // namespace

Journal::Journal(std::string_view written, double gap, std::function<void()> on_record)
    : gap_(std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(gap))),
      on_record_(std::move(on_record)) {
  ByteReader reader(written);
  if (!reader.at_end()) chapter_ = reader.take_list<std::string>();
  while (!reader.at_end()) {
    Record& record = records_[reader.take<std::int64_t>()];
    record.loops_begun = reader.take<std::int64_t>();
    record.variables = reader.take_list<std::string>();
  }
  thread_journal = this;
}

Journal::~Journal() { thread_journal = nullptr; }

std::string Journal::written() const {
  ByteWriter writer;
  writer.put_list(chapter_);
  for (const auto& [number, record] : records_) {
    writer.put(number);
    writer.put(record.loops_begun);
    writer.put_list(record.variables);
  }
  return std::move(writer.bytes);
}

void Journal::begin_chapter(std::string_view name) {
  if (thread_journal == nullptr) return;
  if (thread_journal->chapter_ != name) thread_journal->records_.clear();
  thread_journal->chapter_ = name;
  thread_journal->loops_begun_ = 0;
}

Journal::Entry::Entry() : journal_(thread_journal) {
  if (journal_ == nullptr) return;
  number_ = journal_->loops_begun_++;
  due_ = Clock::now() + journal_->gap_;
}

const std::string* Journal::Entry::resume() const {
  if (journal_ == nullptr) return nullptr;
  const auto found = journal_->records_.find(number_);
  if (found == journal_->records_.end()) return nullptr;
  journal_->loops_begun_ = found->second.loops_begun;
  return &found->second.variables;
}

void Journal::Entry::record(const Kept& variables) {
  const Clock::time_point start = Clock::now();
  Archive archive;
  variables(archive);
  // The loops that began inside this one are over, and it holds what they did.
  std::map<std::int64_t, Record>& records = journal_->records_;
  records.erase(records.lower_bound(number_), records.lower_bound(journal_->loops_begun_));
  records[number_] = {journal_->loops_begun_, std::move(archive).written()};
  const Clock::duration cost = Clock::now() - start;
  journal_->on_record_();
  due_ = Clock::now() + std::max(journal_->gap_, work_per_record * cost);
}

}  // namespace orbitscan
