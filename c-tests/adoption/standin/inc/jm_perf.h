#ifndef JM_PERF_H
#define JM_PERF_H
#define ONLY_IN_JM_PERF 1
#endif
