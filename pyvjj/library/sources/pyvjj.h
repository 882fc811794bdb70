/* pyvjj: the two-loop hard functions of a vector boson and two jets (arXiv:2503.10595), for C and C++.
 *
 * Every function may be called from any thread, on the same context or on different ones, and a context stays valid in
 * a child after fork(). No function prints, ends the program or changes a signal handler. */

#ifndef PYVJJ_H
#define PYVJJ_H

#ifdef __cplusplus
extern "C" {
#endif

/* Within one version, which is also the number in libpyvjj.so.1, no declaration here changes. */
#define PYVJJ_INTERFACE_VERSION 1
#define PYVJJ_MAX_SCALE_FACTORS 8

/* What the functions return, and the status of a result. pyvjj_message() gives the cause of any but PYVJJ_OK. */
enum {
    PYVJJ_OK = 0,
    PYVJJ_UNSTABLE = 1,     /* there is a result, but its error is above the tolerance */
    PYVJJ_BAD_EVENT = 2,    /* the codes, the momenta or the scale cannot be used */
    PYVJJ_BAD_ARGUMENT = 3, /* a parameter, a count or a pointer cannot be used */
    PYVJJ_FAILURE = 4       /* the evaluation could not be run */
};

/* How the Weinberg angle follows from the masses. */
enum { PYVJJ_ON_SHELL = 0, PYVJJ_COMPLEX_MASS = 1 };

/* How the infrared poles are subtracted. */
enum { PYVJJ_PAPER = 0, PYVJJ_CATANI = 1, PYVJJ_MSBAR = 2 };

/* H = 1 + sum of (alpha_s / 2 pi)^l Nf^j H(l)[j], eq. (A.1). These are the places of H(l)[j] in a result. */
enum { PYVJJ_H10 = 0, PYVJJ_H11 = 1, PYVJJ_H20 = 2, PYVJJ_H21 = 3, PYVJJ_H22 = 4 };

/* Fill it with pyvjj_default_parameters(), and then change what you need. */
typedef struct pyvjj_parameters {
    int version; /* of the interface; leave it */
    int scheme;  /* of the Weinberg angle */
    int subtraction;
    int rescue; /* whether an event above the tolerance is evaluated again, in higher precision */
    double tolerance;
    double mass_w, width_w, mass_z, width_z; /* in the unit of the momenta */
    double nc;
    double ckm[2][3][2];                           /* [u, c][d, s, b][real, imaginary] */
    double scale_factors[PYVJJ_MAX_SCALE_FACTORS]; /* multiples of mu for `varied`; the first zero ends the list */
} pyvjj_parameters;

/* Numbers that were not computed are NaN. */
typedef struct pyvjj_result {
    double h[5];
    double born;      /* at leading colour, in units of e^4 g_s^4: summed, with no average or symmetry factor */
    double born_full; /* the same at full colour */
    double error;     /* an estimate of the relative error of H(2) at Nf = 5, at the worst of the scales */
    double varied[PYVJJ_MAX_SCALE_FACTORS][5]; /* h at scale_factors[k] * mu */
    int digits;                                /* of the working precision that was needed */
    int status;
} pyvjj_result;

typedef struct pyvjj_context pyvjj_context;

/* The version of the library that was loaded. */
int pyvjj_interface_version(void);

/* Those of the paper's tables. */
void pyvjj_default_parameters(pyvjj_parameters *parameters);

/* Check the parameters, and copy them into a new context. NULL takes the defaults. On failure *context is NULL. */
int pyvjj_create(const pyvjj_parameters *parameters, pyvjj_context **context);

/* One event: 6 PDG codes, with the two incoming particles first, and 6 momenta (E, px, py, pz) in the same order.
 * The momenta count as outgoing, so the first two have negative energy. Returns result->status. */
int pyvjj_evaluate(const pyvjj_context *context, const int *codes, const double *momenta, double mu,
                   pyvjj_result *result);

/* The same for codes[count][6], momenta[count][6][4], mu[count] and results[count]. A bad event spoils no other.
 * Returns the highest status; the message is that of the first event that has it. */
int pyvjj_evaluate_many(const pyvjj_context *context, int count, const int *codes, const double *momenta,
                        const double *mu, pyvjj_result *results);

/* NULL is allowed. */
void pyvjj_free(pyvjj_context *context);

/* The cause of what this thread's last create or evaluate returned, in UTF-8: empty after PYVJJ_OK. It is valid until
 * the thread's next such call. */
const char *pyvjj_message(void);

#ifdef __cplusplus
}
#endif

#endif
