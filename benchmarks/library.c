/* The loops of benchmarks/library.py. Each gives the number of events whose status is not the expected one. */

#include <pyvjj.h>
#include <stdlib.h>

static pyvjj_context *context;

int start(void) { return pyvjj_create(NULL, &context); }

int in_a_batch(int count, const int *codes, const double *momenta, const double *mu) {
    pyvjj_result *results = malloc((size_t)count * sizeof *results);
    int faults = 0;
    pyvjj_evaluate_many(context, count, codes, momenta, mu, results);
    for (int event = 0; event < count; event++) faults += results[event].status != PYVJJ_OK;
    free(results);
    return faults;
}

int one_by_one(int count, const int *codes, const double *momenta, const double *mu) {
    pyvjj_result result;
    int faults = 0;
    for (int event = 0; event < count; event++) {
        faults += pyvjj_evaluate(context, codes + 6 * event, momenta + 24 * event, mu[event], &result) != PYVJJ_OK;
    }
    return faults;
}

/* The same, and for each hundred events a context of its own and a bad event. */
int with_every_kind_of_call(int count, const int *codes, const double *momenta, const double *mu) {
    int faults = one_by_one(count, codes, momenta, mu);
    for (int event = 0; event < count; event += 100) {
        pyvjj_context *other;
        pyvjj_result result;
        faults += pyvjj_create(NULL, &other) != PYVJJ_OK;
        faults += pyvjj_evaluate(other, codes, momenta, -mu[event], &result) != PYVJJ_BAD_EVENT;
        pyvjj_free(other);
    }
    return faults;
}
