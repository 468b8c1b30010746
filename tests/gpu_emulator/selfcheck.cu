// Tests of the emulator. With no argument it checks known answers; with one it commits that bug.
#include <cmath>
#include <cstdio>
#include <cstring>
#include <cub/block/block_reduce.cuh>
#include <cub/device/device_scan.cuh>
#include <numeric>
#include <string>
#include <vector>

constexpr unsigned full = ~0U;
int failures = 0;

template <class T>
T* fresh(int count) {
  void* address = nullptr;
  cudaMalloc(&address, count * sizeof(T));
  return static_cast<T*>(address);
}

template <class T>
std::vector<T> fetched(const T* address, int count) {
  std::vector<T> values(count);
  cudaMemcpy(values.data(), address, count * sizeof(T), cudaMemcpyDeviceToHost);
  return values;
}

template <class T>
T* stored(const std::vector<T>& values) {
  T* address = fresh<T>(values.size());
  cudaMemcpy(address, values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice);
  return address;
}

#define EXPECT(holds) ((holds) ? 0 : (++failures, std::printf("line %d: %s\n", __LINE__, #holds)))

template <class Body>
__global__ void run(Body body) {
  body(static_cast<int>(threadIdx.x));
}

#define KERNEL [=] __device__(int t)

__host__ __device__ __noinline__ int collatz(long long n) {
  int steps = 0;
  for (; n != 1; ++steps) n = n % 2 != 0 ? 3 * n + 1 : n / 2;
  return steps;
}

void check_permutations() {
  unsigned* out = fresh<unsigned>(3);
  run<<<1, 1>>>(KERNEL {
    unsigned short low, high;
    asm("mov.b32 {%0, %1}, %2;" : "=h"(low), "=h"(high) : "r"(0x12345678U + t));
    asm("mov.b32 %0, {%1, %2};" : "=r"(out[2]) : "h"(high), "h"(low));
    asm("prmt.b32 %0, %1, %2, %3;" : "=r"(out[0]) : "r"(0x33221100U + t), "r"(0x77669944U), "r"(0xd604U));
    out[1] = __funnelshift_l(0x12345678U + t, 0x9abcdef0U, 40 + t);
  });
  EXPECT((fetched(out, 3) == std::vector{0xff660044U, 0xbcdef012U, 0x56781234U}));
}

void check_collectives() {
  int* out = fresh<int>(32 * 10);
  run<<<1, 32>>>(KERNEL {
    int* own = out + 10 * t;
    own[0] = __shfl_up_sync(full, t, 3, 8);
    own[1] = __shfl_down_sync(full, t, 5);
    own[2] = __shfl_xor_sync(full, t, 6);
    own[3] = __shfl_sync(full, t, t + 1, 16);
    own[4] = __ballot_sync(full, collatz(t + 1) % 2 == 0);
    own[5] = __all_sync(full, t < 31) + 2 * __any_sync(full, t == 31);
    own[6] = __reduce_add_sync(full, t);
    own[7] = __reduce_min_sync(t < 16 ? 0xffff : 0xffff0000, t - 5);
    own[8] = __ffs(t) + 8 * __popc(t) + 64 * __clz(t);
    int table[9];  // on the stack
    for (int i = 0; i < 9; ++i) table[(i + t) % 9] = i;
    own[9] = table[own[1] % 9];
  });
  const std::vector<int> got = fetched(out, 320);
  unsigned even = 0;
  for (int t = 0; t < 32; ++t) even |= unsigned{collatz(t + 1) % 2 == 0} << t;
  for (int t = 0; t < 32; ++t) {
    const int below = t < 27 ? t + 5 : t;
    const std::vector<int> want = {
        t % 8 < 3 ? t : t - 3,
        below,
        t ^ 6,
        t / 16 * 16 + (t + 1) % 16,
        int(even),
        2,
        496,
        t < 16 ? -5 : 11,
        __builtin_ffs(t) + 8 * __builtin_popcount(t) + 64 * (t == 0 ? 32 : __builtin_clz(t)),
        (below - t) % 9};
    EXPECT(std::vector(&got[10 * t], &got[10 * t] + 10) == want);
  }
}

void check_blocks() {
  auto* total = stored<unsigned long long>({0});
  run<<<7, 128>>>(KERNEL {
    using Reduce = cub::BlockReduce<long long, 128>;
    __shared__ Reduce::TempStorage room;
    const long long n = blockIdx.x * 128 + t, sum = Reduce(room).Sum(n * n * 1000003);
    if (t == 0) atomicAdd(total, sum);
  });
  EXPECT(fetched(total, 1)[0] == 895ULL * 896 * 1791 / 6 * 1000003);
}

void check_arithmetic() {
  const double* in = stored<double>({1, 0x1p-60, 1 + 0x1p-30, 3, NAN, -2.5, 1e30, 0x1p-140, -7});
  double* out = fresh<double>(20);
  run<<<1, 1>>>(KERNEL {
    float gone;
    asm("mul.rn.ftz.f32 %0, %1, %2;" : "=f"(gone) : "f"(float(in[7])), "f"(float(in[6])));
    const double got[] = {in[0] + in[1],
                          __dadd_ru(in[0], in[1]),
                          __dadd_rd(-in[0], -in[1]),
                          __dadd_rz(in[0], -in[1]),
                          fma(in[2], in[2], -1.0),
                          in[2] * in[2] - 1,
                          in[0] / in[3],
                          sqrt(in[3]),
                          fmin(in[4], in[3]),
                          double(!(in[4] < in[0])),
                          float(in[2]),
                          __double2float_ru(in[2]),
                          double(int(in[5])),
                          double(__double2int_rn(in[5])),
                          double(int(in[6])),
                          float(in[7]) * 0.5F,
                          gone,
                          double((long long)in[8] / int(in[3])),
                          double(int(in[8]) % int(in[3])),
                          double(int(in[8]) >> int(in[0]))};
    for (int i = 0; i < 20; ++i) out[i + t] = got[i];
  });
  const std::vector<double> want = {1,
                                    1 + 0x1p-52,
                                    -1 - 0x1p-52,
                                    1 - 0x1p-53,
                                    0x1p-29 + 0x1p-60,
                                    0x1p-29,
                                    1.0 / 3,
                                    std::sqrt(3.0),
                                    3,
                                    1,
                                    1,
                                    1 + 0x1p-23,
                                    -2,
                                    -2,
                                    2147483647,
                                    0x1p-141,
                                    0,
                                    -2,
                                    -1,
                                    -4};
  const std::vector<double> got = fetched(out, 20);
  for (int i = 0; i < 20; ++i) EXPECT(got[i] == want[i]);
}

void check_runtime() {
  cudaStream_t stream;
  int* pinned;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  cudaMallocHost(reinterpret_cast<void**>(&pinned), size_t{4});
  cudaMemcpyAsync(pinned, stored<int>({5}), 4, cudaMemcpyDeviceToHost, stream);
  EXPECT(*pinned == -1 && cudaStreamSynchronize(stream) == cudaSuccess && *pinned == 5);
  const auto nothing = KERNEL{};
  run<<<0, 32>>>(nothing);
  EXPECT(cudaGetLastError() == cudaErrorInvalidConfiguration && cudaGetLastError() == cudaSuccess);
  run<<<1, 32, 48 * 1024 + 1>>>(nothing);
  EXPECT(cudaGetLastError() == cudaErrorInvalidValue);
  cudaSetDevice(1);
  run<<<1, 32, 0, stream>>>(nothing);
  EXPECT(cudaGetLastError() == cudaErrorInvalidResourceHandle);
}

/// Its blocks wait for each other.
void check_device_scan() {
  std::vector<int> values(9000);
  std::iota(values.begin(), values.end(), -4000);
  int* sums = fresh<int>(values.size());
  size_t room = 4096;
  EXPECT(cub::DeviceScan::InclusiveSum(fresh<char>(room), room, stored(values), sums, values.size()) ==
         cudaSuccess);
  std::partial_sum(values.begin(), values.end(), values.begin());
  EXPECT(fetched(sums, values.size()) == values);
}

void commit(const std::string& bug) {
  int* data = stored(std::vector<int>(64, 1));
  int* blank = fresh<int>(64);
  if (bug == "overrun") run<<<1, 32>>>(KERNEL { data[t + 33] = 0; });
  if (bug == "misaligned") run<<<1, 1>>>(KERNEL { *reinterpret_cast<double*>(data + 1 + t) = 0; });
  if (bug == "freed") {
    cudaFree(data);
    run<<<1, 32>>>(KERNEL { data[t] = 0; });
  }
  if (bug == "card") {
    cudaSetDevice(1);
    run<<<1, 32>>>(KERNEL { data[t] = 0; });
  }
  if (bug == "blank") run<<<1, 32>>>(KERNEL { data[t] = blank[t] + 1; });
  if (bug == "blank_shared")
    run<<<1, 32, 128>>>(KERNEL {
      extern __shared__ int s[];
      if (s[t] > 0) data[t] = 0;
    });
  if (bug == "overrun_shared")
    run<<<1, 32, 124>>>(KERNEL {
      extern __shared__ int s[];
      s[t] = t;
    });
  if (bug == "syncwarp")
    run<<<1, 32, 128>>>(KERNEL {
      extern __shared__ int s[];
      s[t] = 0;
      __syncwarp();
      s[t] = t;
      data[t] = s[31 - t];
    });
  if (bug == "syncthreads")
    run<<<1, 64, 256>>>(KERNEL {
      extern __shared__ int s[];
      s[t] = 0;
      __syncthreads();
      s[t] = t;
      __syncwarp();
      data[t] = s[63 - t];
    });
  if (bug == "overwrite")
    run<<<1, 32>>>(KERNEL {
      blank[t] = data[0];
      if (t == 0) data[0] = 2;
    });
  if (bug == "unatomic") run<<<2, 1>>>(KERNEL { data[t] += 1; });
  if (bug == "divergent")
    run<<<1, 32>>>(KERNEL {
      if (t < 20) data[t] = __shfl_down_sync(full, t, 1);
    });
  if (bug == "unnamed") run<<<1, 32>>>(KERNEL { data[t] = __ballot_sync(0xffff, t > 3); });
  if (bug == "absent") run<<<1, 16>>>(KERNEL { data[t] = __shfl_sync(0xffff, t, 20); });
  if (bug == "approximate") run<<<1, 32>>>(KERNEL { data[t] = __sinf(t); });
  if (bug == "trap")
    run<<<1, 32>>>(KERNEL {
      if (data[t] == t) __trap();
    });
  if (bug == "reuse") {
    int* pinned;
    cudaMallocHost(reinterpret_cast<void**>(&pinned), size_t{4});
    cudaMemcpyAsync(data, pinned, 4, cudaMemcpyHostToDevice);
    *pinned = 3;
  }
  cudaDeviceSynchronize();
}

int main(int count, char** words) {
  if (count > 1) {
    commit(words[1]);
    return 0;
  }
  check_permutations();
  check_collectives();
  check_blocks();
  check_arithmetic();
  check_device_scan();
  check_runtime();
  return failures;
}
