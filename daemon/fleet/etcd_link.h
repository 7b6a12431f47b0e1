/* What etcd.c, which carries requests, shares with etcd_keys.c, which words them. */
#pragma once

#include "daemon/fleet/etcd.h"

const char *etcd_prefix(const etcd *self);

/* The members "key" and "range_end". */
json_t *etcd_range(const etcd *self, const char *start);
/* Sets one of etcd's pairs in an object, under its key less `start`. */
void etcd_take_pair(const etcd *self, const json_t *pair, const char *start, json_t *into);
