/* What lets one text be both CUDA and OpenCL, and where a thread finds its numbers. */

#ifdef __OPENCL_VERSION__
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef long i64;
typedef ulong u64;
#define KERNEL __kernel
#define GLOBAL __global
#define THREAD get_global_id(0)
#define BITS(type, value) as_##type(value)
#define as_f32 as_float
#define as_f64 as_double
#define as_i32 as_int
#define as_i64 as_long
#define as_u32 as_uint
#define as_u64 as_ulong
#else
typedef long long i64;
typedef unsigned long long u64;
#define KERNEL extern "C" __global__
#define GLOBAL
#define THREAD (blockIdx.x * blockDim.x + threadIdx.x)
#define restrict __restrict__
#define BITS(type, value) with_bits_of<type>(value)
template <class To, class From> __device__ To with_bits_of(From value) {
  union { From from; To to; } both = {value};
  return both.to;
}
#endif

typedef int i32;
typedef unsigned int u32;
typedef float f32;
typedef double f64;

/* A processor gains nothing from long code, and takes long to compile it. */
#ifdef ON_A_PROCESSOR
#define UNROLLED _Pragma("unroll 1")
#else
#define UNROLLED _Pragma("unroll")
#endif
#define ROLLED _Pragma("unroll 1")

/* Every stage takes the same arguments. A launch of steps that leaves a sample unfinished writes
   its own number in `unfinished`. */
#define STAGE(name)                                                                              \
  KERNEL void name(GLOBAL char *restrict common, GLOBAL const char *restrict given,              \
                   GLOBAL char *restrict sheet, GLOBAL char *restrict results,                   \
                   GLOBAL i32 *restrict unfinished, i32 count, i32 steps, i32 launch)
#define FIND_SAMPLE                                                                              \
  const i32 sample = THREAD;                                                                     \
  if (sample >= count) return;                                                                   \
  GLOBAL char *const tile = sheet + (i64)(sample / TILE) * TILE * SAMPLE_BYTES;

/* Tables, and what is computed once for all samples. */
#define COMMON(type, offset, k) ((GLOBAL type *)(common + (offset)))[k]
/* What a sample keeps between launches. Neighbours in a tile read neighbouring numbers. */
#define SHEET(type, offset, k) ((GLOBAL type *)(tile + (i64)(offset) * TILE))[(k) * TILE + sample % TILE]
#define RESULT(type, offset, k) ((GLOBAL type *)(results + (i64)(offset) * count))[(k) * count + sample]
/* `given` starts with two numbers for each input: where it lies, and whether samples differ in it. */
#define HEADER(n) ((GLOBAL const i64 *)given)[n]
#define GIVEN(type, n, k)                                                                        \
  ((GLOBAL const type *)(given + HEADER(2 * (n))))[HEADER(2 * (n) + 1) ? (k) * count + sample : (k)]
