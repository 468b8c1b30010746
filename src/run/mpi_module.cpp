#include <mpi.h>

#include <list>
#include <vector>

#include "run/communicator.hpp"

namespace sphstab {
namespace {

/// MPI's default handler ends the whole job on any error, which is what is wanted.
class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &thread_level_);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine_);
    MPI_Comm_rank(machine_, &local_rank_);
    MPI_Comm_size(machine_, &local_size_);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int local_rank() const override { return local_rank_; }
  [[nodiscard]] int local_size() const override { return local_size_; }
  [[nodiscard]] bool allows_threads() const override { return thread_level_ >= MPI_THREAD_FUNNELED; }

  std::vector<std::string> share_on_machine(const std::string& own) override {
    int longest = static_cast<int>(own.size()) + 1;
    MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPI_INT, MPI_MAX, machine_);
    std::string all(size_t(longest) * local_size_, 0);
    own.copy(&all[size_t(longest) * local_rank_], own.size());
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all.data(), longest, MPI_BYTE, machine_);
    std::vector<std::string> texts(local_size_);
    for (size_t rank = 0; rank < texts.size(); ++rank) texts[rank] = &all[rank * longest];
    return texts;
  }

  /// Synchronous, so that nothing can come to rely on MPI's buffers, which it does not promise.
  void send(int to, int tag, std::string bytes) override {
    Parcel& parcel = parcels_.emplace_back(Parcel{std::move(bytes)});
    MPI_Issend(parcel.bytes.data(), static_cast<int>(parcel.bytes.size()), MPI_BYTE, to, tag, MPI_COMM_WORLD,
               &parcel.request);
  }

  size_t undelivered() override {
    size_t bytes = 0;
    for (auto parcel = parcels_.begin(); parcel != parcels_.end();) {
      int delivered = 0;
      MPI_Test(&parcel->request, &delivered, MPI_STATUS_IGNORE);
      if (delivered == 0) bytes += parcel->bytes.size() + 1;
      parcel = delivered == 0 ? std::next(parcel) : parcels_.erase(parcel);
    }
    return bytes;
  }

  std::optional<Message> receive() override {
    undelivered();
    int waiting = 0;
    MPI_Status status;
    for (int tries = 0; tries < 2 && waiting == 0; ++tries) {  // the first probe may only make progress
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &waiting, &status);
    }
    if (waiting == 0) return std::nullopt;
    int bytes = 0;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    Message message{status.MPI_SOURCE, status.MPI_TAG, std::string(bytes, 0)};
    MPI_Recv(message.bytes.data(), bytes, MPI_BYTE, message.from, message.tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return message;
  }

  void finalise() override {
    for (Parcel& parcel : parcels_) MPI_Wait(&parcel.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }
  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  struct Parcel {
    std::string bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  std::list<Parcel> parcels_;
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
  int local_size_ = 1;
  int thread_level_ = MPI_THREAD_SINGLE;
  MPI_Comm machine_ = MPI_COMM_NULL;
};

}  // namespace
}  // namespace sphstab

extern "C" __attribute__((visibility("default"))) sphstab::Communicator* sphstab_plugin() {
  return new sphstab::MpiCommunicator();
}
