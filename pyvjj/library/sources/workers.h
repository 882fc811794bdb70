/* The Python processes that evaluate for this program. server.py is the other end, and gives the idea. */

#ifndef PYVJJ_WORKERS_H
#define PYVJJ_WORKERS_H

#include <stdbool.h>
#include <stddef.h>

#define MESSAGE_SIZE 512
#define INTERNAL __attribute__((visibility("hidden")))

/* Send a request to a worker that is free, and wait for its reply. If that fails, `message` says why. */
INTERNAL bool ask_worker(long thread, const void *request, size_t request_size, void *reply, size_t reply_size,
                         char message[MESSAGE_SIZE]);

#endif
