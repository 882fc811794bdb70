/* A host with everything that a library could upset. It prints "done", and nothing else unless a check fails. */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <pyvjj.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, pyvjj_message()), _exit(1)))

enum { THREADS = 3, SCALES = 6 };

static const int codes[6] = {2, 3, 3, 1, -11, 12};
static const double momenta[24] = {
    -88.0, 0.0, 0.0, 88.0,
    -88.0, 0.0, 0.0, -88.0,
    12.392045454545455, 4.3855252841337518, 8.2930798971534504, -8.0965909090909091,
    54.130681818181818, 37.047749948312009, -8.2930798971534504, 38.585227272727273,
    42.652688395266764, 0.0, 42.652688395266764, 0.0,
    66.824584332005964, -41.433275232445761, -42.652688395266764, -30.488636363636364,
};

static pyvjj_context *context;
static pyvjj_result expected[SCALES];
static volatile sig_atomic_t interrupts, alarms;

static void count_signal(int number) {
    if (number == SIGINT) interrupts++;
    if (number == SIGALRM) alarms++;
}

/* Each caller starts at another scale, so a reply that went to the wrong one would show. */
static void *evaluate_all(void *start) {
    for (long step = 0; step < 2 * SCALES; step++) {
        long scale = ((long)start + step) % SCALES;
        pyvjj_result result;
        CHECK(pyvjj_evaluate(context, codes, momenta, 63.0 + (double)scale, &result) == PYVJJ_OK);
        CHECK(!*pyvjj_message() && memcmp(&result, &expected[scale], sizeof result) == 0);
        CHECK(pyvjj_evaluate(context, codes, momenta, -1.0, &result) == PYVJJ_BAD_EVENT);
        CHECK(strstr(pyvjj_message(), "scale"));
    }
    return NULL;
}

static void fork_while_threads_evaluate(void) {
    pthread_t threads[THREADS];
    for (long thread = 0; thread < THREADS; thread++) pthread_create(&threads[thread], NULL, evaluate_all, (void *)thread);
    for (long child = 0; child < 2; child++) {
        if (fork() == 0) {
            evaluate_all((void *)(THREADS + child));
            _exit(0);
        }
    }
    for (int thread = 0; thread < THREADS; thread++) pthread_join(threads[thread], NULL);

    /* The usual loop would never end if the library had a child of its own. */
    int status, children = 0;
    for (pid_t child; (child = wait(&status)) > 0 || errno == EINTR;) {
        if (child > 0) CHECK(status == 0 && ++children);
    }
    CHECK(children == 2);
}

static void close_and_reuse_all_descriptors(void) {
    int files[32];
    for (int descriptor = 3; descriptor < 1024; descriptor++) close(descriptor);
    for (int file = 0; file < 32; file++) files[file] = open("/dev/null", O_RDONLY);
    evaluate_all(NULL);
    for (int file = 0; file < 32; file++) CHECK(close(files[file]) == 0);
}

int main(void) {
    struct sigaction handler = {.sa_handler = count_signal}, before[NSIG], after;
    sigaction(SIGINT, &handler, NULL);
    sigaction(SIGALRM, &handler, NULL);
    for (int number = 1; number < SIGRTMIN; number++) before[number] = handler, sigaction(number, NULL, &before[number]);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL); /* every wait is interrupted */
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);                 /* as gfortran's -ffpe-trap does */
    setpgid(0, 0);
    close(STDIN_FILENO);

    CHECK(pyvjj_interface_version() == PYVJJ_INTERFACE_VERSION);
    CHECK(pyvjj_create(NULL, &context) == PYVJJ_OK);
    for (int scale = 0; scale < SCALES; scale++) {
        CHECK(pyvjj_evaluate(context, codes, momenta, 63.0 + scale, &expected[scale]) == PYVJJ_OK);
    }
    CHECK(fabs(expected[0].h[PYVJJ_H20] / 794.9162055 - 1) < 1e-6 && expected[1].h[0] != expected[0].h[0]);
    CHECK(fcntl(STDIN_FILENO, F_GETFD) == -1);

    pyvjj_result result;
    double spoiled[24] = {0};
    CHECK(pyvjj_evaluate(context, codes, spoiled, 63.0, &result) == PYVJJ_BAD_EVENT && isnan(result.born));
    spoiled[5] = NAN;
    CHECK(pyvjj_evaluate(context, codes, spoiled, INFINITY, &result) == PYVJJ_BAD_EVENT);

    kill(0, SIGINT); /* to this program's own group, as Ctrl-C does */
    fork_while_threads_evaluate();
    close_and_reuse_all_descriptors();
    pyvjj_free(context);

    CHECK(interrupts == 1 && alarms > 0);
    for (int number = 1; number < SIGRTMIN; number++) {
        CHECK(sigaction(number, NULL, &after) != 0 || after.sa_handler == before[number].sa_handler);
    }
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    puts("done");
    return 0;
}
