#include "drivers/mpi_team.hpp"

#include <mpi.h>

#include <array>
#include <chrono>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

using namespace std::chrono_literals;

/// What a rank tells the leader. With `most` 0 it only reports, and hears whether to stop.
struct Request {
  std::int64_t least = 0;
  std::int64_t most = 0;
  std::int64_t new_points = 0;
  std::int64_t saved_midway = 0;
  std::int64_t stop = 0;
  std::int64_t ending = 0;
};
constexpr int request_length = sizeof(Request) / sizeof(std::int64_t);

/// MPI's own waiting spins, which would take a core from the kernels.
MPI_Status await_message(int source, std::chrono::microseconds nap) {
  MPI_Status status;
  for (int arrived = 0;; std::this_thread::sleep_for(nap)) {
    // A probe that finds nothing still moves messages along, so a second may find one.
    for (int attempt = 0; attempt < 2 && arrived == 0; ++attempt) {
      MPI_Iprobe(source, 0, MPI_COMM_WORLD, &arrived, &status);
    }
    if (arrived != 0) return status;
  }
}

}  // namespace

MpiTeam::MpiTeam() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED) {
    throw RunError("this MPI library cannot be used from threads");
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

MpiTeam::~MpiTeam() { MPI_Finalize(); }

MpiTeam::Meeting MpiTeam::meet(std::int64_t value, int leaving_status) {
  Meeting meeting;
  // The least of (rank, status) names the first rank that is leaving.
  const std::array<int, 2> mine{leaving_status >= 0 ? rank_ : size_, leaving_status};
  std::array<int, 2> first{};
  MPI_Allreduce(mine.data(), first.data(), 1, MPI_2INT, MPI_MINLOC, MPI_COMM_WORLD);
  MPI_Allreduce(&value, &meeting.sum, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  parted_ = first[0] < size_;
  return {meeting.sum, first[1], first[0]};
}

std::int64_t MpiTeam::sum(std::int64_t value) {
  const Meeting meeting = meet(value, -1);
  if (parted_) throw OtherRankEnded{meeting.status};
  return meeting.sum;
}

bool MpiTeam::leave(int status) {
  if (tally_ != nullptr) return true;
  return !parted_ && meet(0, status).first_to_leave == rank_;
}

void MpiTeam::begin(Dispatcher& dispatcher, Tally& tally) {
  tally_ = &tally;
  if (leads()) {
    helper_ = std::thread([this, &dispatcher] { serve(dispatcher); });
    return;
  }
  helper_ = std::thread([this] {
    for (int nap = 1; !ending_; ++nap) {
      std::this_thread::sleep_for(5ms);
      if (nap % 50 == 0) ask({0, 0}, false);
    }
  });
}

void MpiTeam::serve(Dispatcher& dispatcher) {
  for (int working = size_ - 1; working > 0;) {
    const int source = await_message(MPI_ANY_SOURCE, 1ms).MPI_SOURCE;
    Request request;
    MPI_Recv(&request, request_length, MPI_INT64_T, source, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    tally_->points += request.new_points;
    if (request.saved_midway != 0) tally_->saved_midway = true;
    tally_->request_stop(static_cast<Stop>(request.stop));
    working -= static_cast<int>(request.ending);
    Indices reply = request.most > 0 ? dispatcher.take({request.least, request.most}) : Indices();
    reply.push_back(static_cast<std::int64_t>(tally_->stop.load()));
    MPI_Send(reply.data(), static_cast<int>(reply.size()), MPI_INT64_T, source, 0, MPI_COMM_WORLD);
  }
}

Indices MpiTeam::ask(BatchSize size, bool ending) {
  const std::lock_guard lock(mutex_);
  const std::int64_t points = tally_->points;
  const Request request{size.least,
                        size.most,
                        points - reported_points_,
                        tally_->saved_midway ? 1 : 0,
                        static_cast<std::int64_t>(tally_->stop.load()),
                        ending ? 1 : 0};
  reported_points_ = points;
  MPI_Send(&request, request_length, MPI_INT64_T, 0, 0, MPI_COMM_WORLD);
  const MPI_Status status = await_message(0, 100us);
  int length = 0;
  MPI_Get_count(&status, MPI_INT64_T, &length);
  Indices reply(length);
  MPI_Recv(reply.data(), length, MPI_INT64_T, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  // Another rank's failure is that rank's to report; this one just stops.
  tally_->request_stop(std::min(static_cast<Stop>(reply.back()), Stop::signal));
  reply.pop_back();
  return reply;
}

Indices MpiTeam::take(Dispatcher& dispatcher, BatchSize size) {
  return leads() ? dispatcher.take(size) : ask(size, false);
}

void MpiTeam::end() {
  ending_ = true;
  helper_.join();
  if (!leads()) ask({0, 0}, true);
}

}  // namespace orbitscan
