#include "dsp/files/folder.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

void folders_make_for(const char *path) {
    char start[PATH_MAX];
    snprintf(start, sizeof start, "%s", path);
    for (char *slash = start; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = 0;
        mkdir(start, 0700);
    }
}

file_path path_in(const char *folder, const char *name) {
    file_path made;
    snprintf(made.text, sizeof made.text, "%s/%s", folder, name);
    return made;
}
