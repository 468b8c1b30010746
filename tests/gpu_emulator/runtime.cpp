// Stands in for libcudart. Nothing on a stream happens until something waits for it.
#include <cuda_runtime_api.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <functional>
#include <mutex>
#include <set>

#include "emulator.hpp"

struct CUstream_st {
  int card;
  std::vector<std::function<void()>> queue;
};

struct CUevent_st {
  cudaStream_t stream = nullptr;
};

namespace emulator {

void fault(const std::string& text) {
  std::fprintf(stderr, "gpu emulator: %s\n", text.c_str());
  std::_Exit(70);
}

std::string setting(const char* name, const char* otherwise) {
  const char* value = std::getenv((std::string("GPU_EMULATOR_") + name).c_str());
  return value != nullptr ? value : otherwise;
}

namespace {

struct Entry {
  const void* fat_binary;
  std::string name;
  std::unique_ptr<Kernel> kernel;
};

struct State {
  State() {
    for (int card = 0; card < cards; ++card) streams.insert(defaults.emplace_back(new CUstream_st{card, {}}));
  }

  const int cards = std::stoi(setting("CARDS", "1"));
  const size_t capacity = std::stod(setting("MEGABYTES", "4096")) * 1e6;
  std::mutex mutex;
  std::map<const void*, Entry> entries;
  std::map<const void*, std::unique_ptr<Module>> modules;  ///< by fat binary
  std::vector<cudaStream_t> defaults;
  std::set<cudaStream_t> streams;
  std::map<const char*, size_t, std::greater<>> pinned;
  std::map<std::string, int> calls;
  std::map<int, cudaError_t> sticky;  ///< by card
};

/// Programs register their kernels before `main`, and may call after it.
State& state() {
  static State& only = *new State;
  return only;
}

struct Shape {
  dim3 grid, block;
  size_t shared;
  cudaStream_t stream;
};

thread_local int current = 0;
thread_local cudaError_t last_error = cudaSuccess;
thread_local Shape
    shape;  // NOLINT(bugprone-throwing-static-initialization): dim3 lacks only the word noexcept

/// GPU_EMULATOR_FAIL=cudaMalloc:3:2 makes the third cudaMalloc give error 2. Errors from 700 on are sticky.
cudaError_t planted(const std::string& name) {
  const std::string plan = setting("FAIL", ""),
                    own = name + ":" + std::to_string(++state().calls[name]) + ":";
  if (!plan.starts_with(own)) return state().sticky[current];
  const auto error = static_cast<cudaError_t>(std::stoi(plan.substr(own.size())));
  return error >= 700 ? state().sticky[current] = error : error;
}

template <class Body>
cudaError_t call(const char* name, const Body& body) {
  const std::lock_guard lock(state().mutex);
  cudaError_t status = planted(name);
  if (status == cudaSuccess) {
    if constexpr (std::is_void_v<decltype(body())>)
      body();
    else
      status = body();
  }
  if (status != cudaSuccess) last_error = status;
  return status;
}

CUstream_st& stream_of(cudaStream_t stream) {
  if (stream != nullptr && !state().streams.contains(stream)) fault("a stream that does not exist");
  return stream != nullptr ? *stream : *state().defaults[current];
}

void drain(CUstream_st& stream) {
  for (const auto& step : std::exchange(stream.queue, {})) step();
}

void drain_card(int card) {
  for (const cudaStream_t stream : state().streams) {
    if (stream->card == card) drain(*stream);
  }
}

size_t free_bytes() {
  size_t bytes = state().capacity;
  for (const auto& memory : allocations) bytes -= memory && memory->card == current ? memory->size : 0;
  return bytes;
}

std::pair<std::unique_ptr<Memory>&, size_t> on_device(const void* address, size_t bytes) {
  const uint64_t at = reinterpret_cast<uint64_t>(address) - window(Space::global);
  const uint64_t number = at >> allocation_shift, offset = at - (number << allocation_shift);
  if (number >= allocations.size() || !allocations[number] || offset + bytes > allocations[number]->size)
    fault("a copy or a free is out of bounds of any device allocation");
  return {allocations[number], offset};
}

void require_pinned(const void* address, size_t bytes) {
  const char* first = static_cast<const char*>(address);
  const auto block = state().pinned.lower_bound(first);
  if (block == state().pinned.end() || first + bytes > block->first + block->second)
    fault("an asynchronous copy is outside pinned memory");
}

void copy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
  if (kind != cudaMemcpyHostToDevice && kind != cudaMemcpyDeviceToHost) fault("an unknown kind of copy");
  const auto [memory, offset] = on_device(kind == cudaMemcpyHostToDevice ? to : from, bytes);
  if (kind == cudaMemcpyHostToDevice) {
    std::memcpy(&memory->bytes[offset], from, bytes);
    std::memset(&memory->origin[offset], host, bytes);
    return;
  }
  std::memcpy(to, &memory->bytes[offset], bytes);
  if (setting("FORGET", "0") == "0" || bytes <= sizeof(int)) return;  // a list's length is no tile's result
  for (size_t i = 0; i < memory->size; ++i) {
    if (memory->origin[i] == device) {
      memory->origin[i] = nobody;
      memory->bytes[i] = 0xff;
    }
  }
}

/// The file GPU_EMULATOR_PTX is written if it is missing, and otherwise runs in place of the program's own.
std::string ptx_of(const Entry& entry) {
  const std::string path = setting("PTX", "");
  if (std::ifstream file(path); file) return {std::istreambuf_iterator<char>(file), {}};
  const std::string ptx = ptx_in(entry.fat_binary);
  std::ofstream(path) << ptx;
  return ptx;
}

Kernel& kernel_of(const void* function) {
  Entry& entry = state().entries.at(function);
  if (entry.kernel) return *entry.kernel;
  std::unique_ptr<Module>& module = state().modules[entry.fat_binary];
  if (!module) module = std::make_unique<Module>(ptx_of(entry));
  return *(entry.kernel = std::make_unique<Kernel>(read_kernel(*module, entry.name)));
}

cudaError_t launch(const void* function, const Shape& shape, void** arguments) {
  Kernel& kernel = kernel_of(function);
  const auto [grid, block, shared, handle] = shape;
  CUstream_st& stream = stream_of(handle);
  const uint64_t threads = uint64_t{block.x} * block.y * block.z;
  if (stream.card != current) return cudaErrorInvalidResourceHandle;
  if (threads == 0 || threads > kernel.most_threads || block.z > 64 || grid.x - 1 >= 0x7fffffff ||
      grid.y - 1 >= 65535 || grid.z - 1 >= 65535)
    return cudaErrorInvalidConfiguration;
  if (kernel.shared_bytes + shared > 48 * 1024 || kernel.parameter_bytes > 4096) return cudaErrorInvalidValue;
  Launch job{&kernel,
             current,
             {grid.x, grid.y, grid.z},
             {block.x, block.y, block.z},
             shared,
             std::vector<uint8_t>(kernel.parameter_bytes)};
  for (const auto& [offset, size] : kernel.parameters)
    std::memcpy(&job.arguments[offset], *arguments++, size);
  stream.queue.emplace_back([job]() mutable { run(job); });
  return cudaSuccess;
}

}  // namespace
}  // namespace emulator

using namespace emulator;

extern "C" {

void** __cudaRegisterFatBinary(void* fat_binary) { return static_cast<void**>(fat_binary); }
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaRegisterVar(void**, char*, char*, const char*, int, size_t, int, int) {}
char __cudaInitModule(void**) { return 0; }

void __cudaRegisterFunction(void** handle, const char* function, char*, const char* name, int, uint3*, uint3*,
                            dim3*, dim3*, int*) {
  state().entries[function] = {static_cast<void*>(handle), name, nullptr};
}

void __cudaUnregisterFatBinary(void** handle) {
  if (setting("NO_TRACE", "0") != "0" && (current != 0 || free_bytes() != state().capacity))
    fault("the program left memory on a card, or changed its current device");
  for (const auto& [function, entry] : state().entries) {
    if (entry.fat_binary == static_cast<void*>(handle) && entry.kernel) write_counts(*entry.kernel);
  }
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  shape = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared, cudaStream_t* stream) {
  *grid = shape.grid;
  *block = shape.block;
  *shared = shape.shared;
  *stream = shape.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* function) {
  *kernel = function;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** arguments, size_t shared,
                             cudaStream_t stream) {
  return call(__func__, [&] { return launch(function, {grid, block, shared, stream}, arguments); });
}

cudaError_t __cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments, size_t shared,
                               cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, shared, stream);
}

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t error) {
  thread_local std::string text;
  return (text = "emulated error " + std::to_string(error)).c_str();
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  return call(__func__, [&] { return (*count = state().cards) > 0 ? cudaSuccess : cudaErrorNoDevice; });
}

cudaError_t cudaSetDevice(int card) {
  if (card < 0 || card >= state().cards) return last_error = cudaErrorInvalidDevice;
  current = card;
  return call(__func__, [] {});
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*card*/) {
  const std::map<cudaDeviceAttr, int> known = {
      {cudaDevAttrKernelExecTimeout, std::stoi(setting("WATCHDOG", "0"))},
      {cudaDevAttrMaxGridDimX, 0x7fffffff},
      {cudaDevAttrMultiProcessorCount, std::stoi(setting("PROCESSORS", "108"))},
      {cudaDevAttrMaxThreadsPerMultiProcessor, std::stoi(setting("RESIDENT", "0"))},
      {cudaDevAttrMemoryClockRate, 1'593'000},
      {cudaDevAttrGlobalMemoryBusWidth, 5120},
      {cudaDevAttrClockRate, 1'410'000},
      {cudaDevAttrSingleToDoublePrecisionPerfRatio, std::stoi(setting("FP64_RATIO", "2"))}};
  if (!known.contains(attribute)) fault("an attribute that is not emulated");
  *value = known.at(attribute);
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* card) {
  *card = current;
  return cudaSuccess;
}
cudaError_t cudaPeekAtLastError() { return last_error; }

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return call(__func__, [&] {
    *attributes = {};
    attributes->ptxVersion = attributes->binaryVersion = kernel_of(function).architecture;
  });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void*, int, size_t,
                                                                   unsigned) {
  *blocks = 1;
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  if ((flags & cudaEventBlockingSync) == 0) fault("a wait on this event would spin");
  return call(__func__, [&] { *event = new CUevent_st; });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return call(__func__, [&] { event->stream = stream; });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return call(__func__, [&] { drain(stream_of(event->stream)); });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return call(__func__, [&] { delete event; });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int card) {
  if (card < 0 || card >= state().cards) return last_error = cudaErrorInvalidDevice;
  *properties = {};
  std::strcpy(properties->name, "PTX emulator");
  properties->uuid.bytes[0] = static_cast<char>(card);
  properties->major = 8;
  properties->warpSize = 32;
  properties->totalGlobalMem = state().capacity;
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return call(__func__, [&] {
    *free = free_bytes();
    *total = state().capacity;
  });
}

cudaError_t cudaMalloc(void** address, size_t bytes) {
  return call(__func__, [&] {
    if (bytes > free_bytes()) return cudaErrorMemoryAllocation;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a device address is only a number to the host
    *address = reinterpret_cast<void*>(window(Space::global) + (allocations.size() << allocation_shift));
    allocations.push_back(std::make_unique<Memory>(bytes, current));
    return cudaSuccess;
  });
}

cudaError_t cudaFree(void* address) {
  return call(__func__, [&] {
    if (address == nullptr) return;
    const auto [memory, offset] = on_device(address, 0);
    if (offset != 0) fault("a free of the middle of an allocation");
    drain_card(memory->card);
    memory.reset();
  });
}

cudaError_t cudaMallocHost(void** address, size_t bytes) {
  return call(__func__, [&] {
    state().pinned[static_cast<char*>(*address = std::memset(std::malloc(bytes), 0xff, bytes))] = bytes;
  });
}

cudaError_t cudaFreeHost(void* address) {
  return call(__func__, [&] {
    if (address != nullptr && state().pinned.erase(static_cast<char*>(address)) == 0)
      fault("a free of memory that is not pinned");
    std::free(address);
  });
}

cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
  return call(__func__, [&] {
    drain(stream_of(nullptr));
    copy(to, from, bytes, kind);
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return call(__func__, [&] {
    const bool up = kind == cudaMemcpyHostToDevice;
    require_pinned(up ? from : to, bytes);
    const std::string promised = up ? std::string(static_cast<const char*>(from), bytes) : "";
    stream_of(stream).queue.emplace_back([=] {
      require_pinned(up ? from : to, bytes);
      if (up && std::memcmp(promised.data(), from, bytes) != 0)
        fault("the host changed a buffer while its copy was pending");
      copy(to, from, bytes, kind);
    });
  });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  if (flags != cudaStreamNonBlocking) fault("only non-blocking streams are emulated");
  return call(__func__, [&] { state().streams.insert(*stream = new CUstream_st{current, {}}); });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return call(__func__, [&] {
    drain(stream_of(stream));
    state().streams.erase(stream);
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return call(__func__, [&] { drain(stream_of(stream)); });
}

cudaError_t cudaDeviceSynchronize() {
  return call(__func__, [] { drain_card(current); });
}

}  // extern "C"
