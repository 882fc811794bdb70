/* The interface: it checks pointers, and turns calls into requests. All else is checked by the Python code. */

#define _GNU_SOURCE
#include "pyvjj.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "configuration.h"
#include "workers.h"

struct pyvjj_context {
    pyvjj_parameters parameters;
};

/* What is sent and received. messages.py has the same layout. */

struct event {
    int codes[6];
    double momenta[6][4];
    double mu;
};

struct request {
    int count; /* of events; with none, only the parameters are checked */
    int first; /* the place of the first in the caller's arrays, for messages */
    long long thread;
    pyvjj_parameters parameters;
    struct event events[];
};

struct reply {
    long long status;
    char message[MESSAGE_SIZE];
    pyvjj_result results[];
};

_Static_assert(sizeof(struct request) == REQUEST_SIZE && sizeof(struct event) == EVENT_SIZE, "as in messages.py");
_Static_assert(sizeof(struct reply) == REPLY_SIZE && sizeof(pyvjj_result) == RESULT_SIZE, "as in messages.py");

static _Thread_local char last_message[MESSAGE_SIZE];

static int fail(int status, const char *message) {
    snprintf(last_message, MESSAGE_SIZE, "%s", message);
    return status;
}

static void leave_blank(pyvjj_result *results, int count, int status) {
    for (pyvjj_result *result = results; result < results + count; result++) {
        *result = (pyvjj_result){.born = NAN, .born_full = NAN, .error = NAN, .status = status};
        for (int order = 0; order < 5; order++) {
            result->h[order] = NAN;
            for (int factor = 0; factor < PYVJJ_MAX_SCALE_FACTORS; factor++) result->varied[factor][order] = NAN;
        }
    }
}

static void exchange(struct request *request, struct reply *reply) {
    size_t request_size = sizeof *request + (size_t)request->count * sizeof(struct event);
    size_t reply_size = sizeof *reply + (size_t)request->count * sizeof(pyvjj_result);
    int host_errno = errno, cancellation;

    /* A thread that was cancelled in here would leave our lock held, or a reply unread. */
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    request->thread = syscall(SYS_gettid);
    if (!ask_worker((long)request->thread, request, request_size, reply, reply_size, reply->message)) {
        reply->status = PYVJJ_FAILURE;
    }
    pthread_setcancelstate(cancellation, NULL);
    errno = host_errno;
}

int pyvjj_interface_version(void) { return PYVJJ_INTERFACE_VERSION; }

const char *pyvjj_message(void) { return last_message; }

void pyvjj_default_parameters(pyvjj_parameters *parameters) {
    if (parameters) *parameters = (pyvjj_parameters){DEFAULT_PARAMETERS};
}

int pyvjj_create(const pyvjj_parameters *parameters, pyvjj_context **context) {
    if (!context) return fail(PYVJJ_BAD_ARGUMENT, "the place for the context is NULL");
    *context = NULL;
    if (parameters && parameters->version != PYVJJ_INTERFACE_VERSION) {
        return fail(PYVJJ_BAD_ARGUMENT, "the parameters must first be filled by pyvjj_default_parameters");
    }

    struct request request = {.count = 0};
    struct reply reply;
    if (parameters) request.parameters = *parameters;
    else pyvjj_default_parameters(&request.parameters);
    exchange(&request, &reply);
    if (reply.status != PYVJJ_OK) return fail((int)reply.status, reply.message);

    *context = malloc(sizeof **context);
    if (!*context) return fail(PYVJJ_FAILURE, "there is no memory for a context");
    (*context)->parameters = request.parameters;
    last_message[0] = '\0';
    return PYVJJ_OK;
}

void pyvjj_free(pyvjj_context *context) { free(context); }

int pyvjj_evaluate(const pyvjj_context *context, const int *codes, const double *momenta, double mu,
                   pyvjj_result *result) {
    return pyvjj_evaluate_many(context, 1, codes, momenta, &mu, result);
}

/* The events go in chunks, so that neither side's memory grows with their number. */
static int evaluate_in_chunks(struct request *request, struct reply *reply, int count, const int *codes,
                              const double *momenta, const double *mu, pyvjj_result *results) {
    int highest = PYVJJ_OK;
    for (request->first = 0; request->first < count; request->first += request->count) {
        int first = request->first, remaining = count - first;
        request->count = remaining < CHUNK_SIZE ? remaining : CHUNK_SIZE;
        for (int place = 0; place < request->count; place++) {
            struct event *event = &request->events[place];
            size_t index = (size_t)first + (size_t)place;
            memcpy(event->codes, codes + 6 * index, sizeof event->codes);
            memcpy(event->momenta, momenta + 24 * index, sizeof event->momenta);
            memcpy(&event->mu, mu + index, sizeof event->mu);
        }

        exchange(request, reply);
        if (reply->status > highest) highest = fail((int)reply->status, reply->message);
        if (highest > PYVJJ_BAD_EVENT) {
            leave_blank(results + first, remaining, highest);
            break;
        }
        memcpy(results + first, reply->results, (size_t)request->count * sizeof *results);
    }
    return highest;
}

int pyvjj_evaluate_many(const pyvjj_context *context, int count, const int *codes, const double *momenta,
                        const double *mu, pyvjj_result *results) {
    last_message[0] = '\0';
    if (count < 0) return fail(PYVJJ_BAD_ARGUMENT, "the number of events is negative");
    if (count > 0 && !results) return fail(PYVJJ_BAD_ARGUMENT, "the place for the results is NULL");
    if (!context || (count > 0 && !(codes && momenta && mu))) {
        leave_blank(results, count, PYVJJ_BAD_ARGUMENT);
        return fail(PYVJJ_BAD_ARGUMENT, context ? "the codes, the momenta or the scales are NULL"
                                                : "there is no context: pyvjj_create has not succeeded");
    }

    size_t room = (size_t)(count < CHUNK_SIZE ? count : CHUNK_SIZE);
    struct request *request = malloc(sizeof *request + room * sizeof(struct event));
    struct reply *reply = malloc(sizeof *reply + room * sizeof(pyvjj_result));
    int status;
    if (request && reply) {
        request->parameters = context->parameters;
        status = evaluate_in_chunks(request, reply, count, codes, momenta, mu, results);
    } else {
        leave_blank(results, count, PYVJJ_FAILURE);
        status = fail(PYVJJ_FAILURE, "there is no memory for the events");
    }
    free(request);
    free(reply);
    return status;
}
