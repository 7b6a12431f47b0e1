/* A file as it once was, kept in memory for a library that wants a path. Zeroed, it holds nothing. */
#pragma once

#include <stdbool.h>

typedef struct spare_file {
    bool held;
    int descriptor;
    char path[32];
} spare_file;

/* Takes a copy, unless it has one. The path may be NULL, and a file that cannot be read leaves it empty. */
void spare_file_take(spare_file *self, const char *path);
/* The copy's path, or the given one if there is no copy. */
const char *spare_file_or(const spare_file *self, const char *path);
void spare_file_drop(spare_file *self);
