/* A backup is a folder laid out like a daemon's own: a database, and the files of tracks, takes, heads and halls. */
#pragma once

#include "daemon/store/store.h"

/* Into a new folder, an empty one or an earlier backup, in which only what has changed is copied again. */
bool backup_write(json_t *stored, const char *data_folder, const char *folder, problem *why);
/* Checks every room, and gives them. */
json_t *backup_read(const char *folder, problem *why);
/* Copies the files back. None is deleted. */
bool backup_return_files(const char *folder, const char *data_folder, problem *why);

/* Leaves a database in the data folder, which takes the present one's place when a daemon next starts. */
bool backup_stage(json_t *stored, const char *data_folder, problem *why);
/* Does that, unless a daemon is running. What was there goes into a folder whose name begins with before-restore. */
bool backup_take_up(const char *data_folder, problem *why);
/* Keeps rooms in such a folder. */
bool backup_set_aside(json_t *stored, const char *data_folder, problem *why);
bool backup_is_staged(const char *data_folder);
