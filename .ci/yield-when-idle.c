/* MPICH waits for a message by polling UCX, and never gives up its core. With more ranks than
 * cores, each message then takes a time slice. Preloaded, this yields after an empty poll. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void* worker) {
  static unsigned (*poll)(void*);
  if (!poll) poll = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = poll(worker);
  if (events == 0) sched_yield();
  return events;
}
