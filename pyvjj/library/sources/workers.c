#define _GNU_SOURCE
#include "workers.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "configuration.h"

/* One end of a socket. The host may close it and reuse its number, so we also keep what tells it from any other. */
struct line {
    int descriptor;
    dev_t device;
    ino_t inode;
};

struct worker {
    struct line line;
    bool is_busy;
    long thread; /* the last that it served */
    struct worker *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards the two below; never held during an evaluation */
static struct line server = {.descriptor = -1};
static struct worker *workers;

/* Lines */

static bool is_open(const struct line *line) {
    struct stat file;
    return fstat(line->descriptor, &file) == 0 && file.st_dev == line->device && file.st_ino == line->inode;
}

static void hang_up(struct line *line) {
    if (is_open(line)) close(line->descriptor);
    line->descriptor = -1;
}

/* Keep clear of 0, 1 and 2: a host that has closed its standard streams may still write to them. */
static int above_standard_streams(int descriptor) {
    if (descriptor > STDERR_FILENO) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

/* Gives the other end, or -1. */
static int open_line(struct line *line) {
    int ends[2];
    struct stat file;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) return -1;
    int ours = above_standard_streams(ends[0]), theirs = above_standard_streams(ends[1]);
    if (ours < 0 || theirs < 0 || fstat(ours, &file) != 0) {
        if (ours >= 0) close(ours);
        if (theirs >= 0) close(theirs);
        errno = EMFILE;
        return -1;
    }
    *line = (struct line){ours, file.st_dev, file.st_ino};
    return theirs;
}

static bool send_all(const struct line *line, const char *bytes, size_t size) {
    while (size > 0) {
        ssize_t sent = send(line->descriptor, bytes, size, MSG_NOSIGNAL);
        if (sent < 0 && errno == EINTR) continue;
        if (sent < 0) return false;
        bytes += sent;
        size -= (size_t)sent;
    }
    return true;
}

/* Gives the number of bytes, which is less than `size` only if the other end has closed. */
static size_t receive_all(const struct line *line, char *bytes, size_t size) {
    size_t total = 0;
    while (total < size) {
        ssize_t received = recv(line->descriptor, bytes + total, size - total, 0);
        if (received < 0 && errno == EINTR) continue;
        if (received <= 0) break;
        total += (size_t)received;
    }
    return total;
}

static bool send_descriptor(const struct line *line, int descriptor) {
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(int))];
    } control;
    char byte = 0;
    struct iovec content = {&byte, 1};
    struct msghdr parcel = {
        .msg_iov = &content, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};

    memset(&control, 0, sizeof control);
    control.header.cmsg_level = SOL_SOCKET;
    control.header.cmsg_type = SCM_RIGHTS;
    control.header.cmsg_len = CMSG_LEN(sizeof(int));
    memcpy(CMSG_DATA(&control.header), &descriptor, sizeof(int));

    ssize_t sent;
    do sent = sendmsg(line->descriptor, &parcel, MSG_NOSIGNAL);
    while (sent < 0 && errno == EINTR);
    return sent == 1;
}

static bool fail(char *message, const char *what, int error) {
    errno = error;
    snprintf(message, MESSAGE_SIZE, "%s: %m", what);
    return false;
}

/* The server */

/* In a process group of its own, so that a Ctrl-C which the host survives does not end it. Gives an errno. */
static int spawn(pid_t *process, char *const *arguments, int input, int complaints) {
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    short flags = POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF;
#ifdef POSIX_SPAWN_USEVFORK
    flags |= POSIX_SPAWN_USEVFORK; /* or an old glibc would call fork(), which waits for our lock */
#endif

    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, flags);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawn_file_actions_init(&files);

    int error = posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    if (!error) error = posix_spawn_file_actions_adddup2(&files, complaints, STDOUT_FILENO);
    if (!error) error = posix_spawn_file_actions_adddup2(&files, complaints, STDERR_FILENO);
    if (!error) error = posix_spawnp(process, arguments[0], &files, &attributes, arguments, environ);

    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return error;
}

static const char *last_line(char *text, size_t size) {
    while (size > 0 && text[size - 1] == '\n') size--;
    text[size] = '\0';
    const char *end_of_previous = strrchr(text, '\n');
    return end_of_previous ? end_of_previous + 1 : text;
}

/* The process that we start leaves the server behind and ends, so the host never has a child of ours to wait for. */
static bool start_server(char *message) {
    char *other_python = getenv("PYVJJ_PYTHON");
    char *as_built[] = {PYTHON, "-E", "-P", "-c", START_SERVER, MODULE_PATHS, NULL};
    char *as_chosen[] = {other_python, "-E", "-P", "-c", START_SERVER, NULL};
    char **arguments = other_python && *other_python ? as_chosen : as_built;

    struct line complaints;
    int complaints_end = open_line(&complaints);
    if (complaints_end < 0) return fail(message, "no socket could be opened", errno);
    int server_end = open_line(&server);
    pid_t process = 0;
    int error = server_end < 0 ? errno : spawn(&process, arguments, server_end, complaints_end);
    if (server_end >= 0) close(server_end);
    close(complaints_end);

    char text[4096];
    size_t size = receive_all(&complaints, text, sizeof text - 1);
    hang_up(&complaints);
    while (!error && waitpid(process, NULL, 0) < 0 && errno == EINTR) continue;

    const char *answer = last_line(text, size);
    if (!error && strcmp(answer, STARTED) == 0) return true;

    char reason[MESSAGE_SIZE];
    errno = error;
    if (error) snprintf(reason, sizeof reason, "%m");
    else snprintf(reason, sizeof reason, "%.*s", MESSAGE_SIZE - 1, *answer ? answer : "it gave no answer");
    snprintf(message, MESSAGE_SIZE,
             "pyvjj could not be started with %.200s (%.180s). Run `pyvjj library` again, or set PYVJJ_PYTHON to a "
             "Python that has pyvjj", arguments[0], reason);
    hang_up(&server);
    return false;
}

/* Workers */

static void remove_worker(struct worker *worker) {
    struct worker **link = &workers;
    while (*link != worker) link = &(*link)->next;
    *link = worker->next;
    hang_up(&worker->line);
    free(worker);
}

static void remove_idle_workers(void) {
    for (struct worker *worker = workers, *next; worker; worker = next) {
        next = worker->next;
        if (!worker->is_busy) remove_worker(worker);
    }
}

/* The server forks a worker for each socket that it is sent. */
static bool connect_worker(struct line *line, char *message) {
    int worker_end = open_line(line);
    if (worker_end < 0) return fail(message, "no socket could be opened", errno);

    bool is_sent = is_open(&server) && send_descriptor(&server, worker_end);
    if (!is_sent) {
        hang_up(&server);
        if (start_server(message)) {
            is_sent = send_descriptor(&server, worker_end) || fail(message, "pyvjj's server does not answer", errno);
        }
    }
    close(worker_end);
    if (!is_sent) hang_up(line);
    return is_sent;
}

/* A thread keeps to its worker where it can: the caches of its core are warm. */
static struct worker *idle_worker(long thread) {
    struct worker *found = NULL;
    for (struct worker *worker = workers; worker; worker = worker->next) {
        if (!worker->is_busy && (!found || worker->thread == thread)) found = worker;
    }
    return found;
}

static struct worker *take_worker(long thread, char *message) {
    struct worker *worker = idle_worker(thread);
    if (!worker) {
        worker = calloc(1, sizeof *worker);
        if (!worker) fail(message, "no worker could be started", ENOMEM);
        if (!worker || !connect_worker(&worker->line, message)) {
            free(worker);
            return NULL;
        }
        worker->next = workers;
        workers = worker;
    }
    worker->is_busy = true;
    worker->thread = thread;
    return worker;
}

/* After fork() the workers stay the parent's. The child keeps the server, and gets workers of its own from it. */

static void before_fork(void) { pthread_mutex_lock(&lock); }

static void in_parent(void) { pthread_mutex_unlock(&lock); }

static void in_child(void) {
    while (workers) remove_worker(workers);
    pthread_mutex_unlock(&lock);
}

static void watch_forks(void) { pthread_atfork(before_fork, in_parent, in_child); }

bool ask_worker(long thread, const void *request, size_t request_size, void *reply, size_t reply_size,
                char message[MESSAGE_SIZE]) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);

    /* A worker may have been killed, and the server with it. A request changes nothing, so it can be sent again. */
    for (int attempt = 0; attempt < 3; attempt++) {
        pthread_mutex_lock(&lock);
        if (attempt > 0) remove_idle_workers();
        struct worker *worker = take_worker(thread, message);
        pthread_mutex_unlock(&lock);
        if (!worker) return false;

        const struct line *line = &worker->line;
        bool is_answered =
            is_open(line) && send_all(line, request, request_size) && receive_all(line, reply, reply_size) == reply_size;

        pthread_mutex_lock(&lock);
        worker->is_busy = false;
        if (!is_answered) remove_worker(worker);
        pthread_mutex_unlock(&lock);
        if (is_answered) return true;
    }
    snprintf(message, MESSAGE_SIZE, "three workers in a row ended without an answer: memory or processes may have run out");
    return false;
}
