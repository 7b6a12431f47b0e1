/* Writes changes on libuv's worker pool, in order. Those that gather during one write share the next. Control
   thread. */
#pragma once

#include "daemon/store/store.h"

#include <uv.h>

/* `failure` is NULL when the change is on disk. */
typedef void store_done(void *context, const problem *failure);

typedef struct store_queue {
    uv_loop_t *loop;
    store *store;
    void (*failed)(const char *text);

    void (*idle)(void *context); /* with `owner`, when a write has ended and no other follows */
    void *owner;
    uint64_t failures;
    json_t *gathering, *proposed;
    store_done *done;
    void *context;

    /* The write under way. */
    uv_work_t work;
    json_t *writing, *to_retry;
    bool holds_proposal, written;
    problem why;
} store_queue;

/* For what has happened already. If it cannot be written it is tried again with the next. */
void store_queue_add(store_queue *queue, const char *room_name, json_t *change);

/* Drops what has gathered for a room. Only while nothing is being written. */
void store_queue_forget(store_queue *queue, const char *room_name);

/* Starts writing what has gathered, unless a write is under way. */
void store_queue_start(store_queue *queue);

/* For what is to happen only if it can be written. One at a time, with nothing added until it is done. */
void store_queue_propose(store_queue *queue, const char *room_name, json_t *change, store_done *done, void *context);

/* Writes what has gathered here and now. Only while the loop is not running. */
bool store_queue_flush(store_queue *queue, problem *why);
