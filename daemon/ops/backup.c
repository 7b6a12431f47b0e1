#include "daemon/ops/backup.h"

#include "daemon/audio/spool.h"
#include "daemon/house/house.h"
#include "daemon/house/stored.h"
#include "daemon/store/sqlite_store.h"
#include "dsp/files/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <uv.h>

#define MARK "this-is-a-backup"
#define STAGED "restored.db"

static const char *const shelves[] = {"tracks", "measured", "recordings"};
static const char *const database_files[] = {DATABASE_FILE "-shm", DATABASE_FILE "-wal", DATABASE_FILE};

static bool refuse(const char *doing, const char *name, problem *why) {
    return problem_set(why, "cannot %s %s: %s. Check its owner, and the disk's free space.", doing, name,
                       strerror(errno));
}

/* A new name lasts only once its folder is on disk too. */
static bool put_in_place(const char *draft, const char *folder, const char *name, problem *why) {
    int file = open(draft, O_RDONLY | O_CLOEXEC), parent = open(folder, O_RDONLY | O_CLOEXEC);
    bool placed = (file >= 0 && fsync(file) == 0 && rename(draft, path_in(folder, name).text) == 0 && parent >= 0 &&
                   fsync(parent) == 0) ||
                  refuse("write", path_in(folder, name).text, why);
    if (file >= 0) close(file);
    if (parent >= 0) close(parent);
    return placed;
}

static bool write_database(json_t *stored, const char *folder, const char *name, problem *why) {
    const file_path drafts = path_in(folder, ".draft");
    for (size_t index = 0; index < 3; index++) unlink(path_in(drafts.text, database_files[index]).text);
    store *made = sqlite_store_open(drafts.text, &current_schema, why);
    bool written = made && store_write(made, stored, why);
    store_close(made);
    written = written && put_in_place(path_in(drafts.text, DATABASE_FILE).text, folder, name, why);
    rmdir(drafts.text);
    return written;
}

static bool copy_file(const char *from, const struct stat *facts, const char *folder, const char *name, problem *why) {
    struct stat known;
    const file_path to = path_in(folder, name), draft = path_in(folder, ".copy");
    if (stat(to.text, &known) == 0 && known.st_size == facts->st_size && known.st_mtime == facts->st_mtime) return true;
    folders_make_for(to.text);
    uv_fs_t work;
    errno = -uv_fs_copyfile(NULL, &work, from, draft.text, UV_FS_COPYFILE_FICLONE, NULL);
    uv_fs_req_cleanup(&work);
    /* It has been deleted meanwhile. */
    if (errno == ENOENT && access(from, F_OK) != 0) return true;
    if (errno) return refuse("copy", from, why);
    utimensat(AT_FDCWD, draft.text, (const struct timespec[]){facts->st_atim, facts->st_mtim}, 0);
    return put_in_place(draft.text, folder, name, why);
}

typedef bool folder_copier(const char *from, const char *to, problem *why);

/* Without links, and without what is unfinished. */
static bool copy_entries(const char *from, const char *to, folder_copier *copy_inner, problem *why) {
    DIR *entries = opendir(from);
    bool copied = entries || errno == ENOENT || refuse("read", from, why);
    for (const struct dirent *next; copied && entries && (next = readdir(entries));) {
        struct stat facts;
        const file_path source = path_in(from, next->d_name);
        if (next->d_name[0] == '.' || lstat(source.text, &facts) != 0) continue;
        if (S_ISDIR(facts.st_mode) && copy_inner) copied = copy_inner(source.text, path_in(to, next->d_name).text, why);
        if (S_ISREG(facts.st_mode) && !(copy_inner && spool_is_unfinished(next->d_name)))
            copied = copy_file(source.text, &facts, to, next->d_name, why);
    }
    if (entries) closedir(entries);
    return copied;
}

static bool copy_take(const char *from, const char *to, problem *why) {
    return copy_entries(from, to, NULL, why);
}

static bool copy_files(const char *from, const char *to, problem *why) {
    for (size_t index = 0; index < sizeof shelves / sizeof *shelves; index++)
        if (!copy_entries(path_in(from, shelves[index]).text, path_in(to, shelves[index]).text, copy_take, why))
            return false;
    return true;
}

static bool is_empty(const char *folder) {
    DIR *entries = opendir(folder);
    bool empty = true;
    for (const struct dirent *next; entries && (next = readdir(entries));)
        empty &= !strcmp(next->d_name, ".") || !strcmp(next->d_name, "..") || !strcmp(next->d_name, "lost+found");
    if (entries) closedir(entries);
    return empty;
}

/* The files go first, so that the database never names one that is missing. */
bool backup_write(json_t *stored, const char *data_folder, const char *folder, problem *why) {
    const file_path mark = path_in(folder, MARK);
    if (!is_empty(folder) && (access(mark.text, F_OK) != 0 || access(path_in(folder, PID_FILE).text, F_OK) == 0))
        return problem_set(why, "%s holds something other than a backup. Name a new folder.", folder);
    folders_make_for(mark.text);
    int file = open(mark.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0) return refuse("write to", folder, why);
    close(file);
    if (!copy_files(data_folder, folder, why)) return false;
    for (size_t index = 0; index < 2; index++) unlink(path_in(folder, database_files[index]).text);
    return write_database(stored, folder, DATABASE_FILE, why);
}

json_t *backup_read(const char *folder, problem *why) {
    store *kept = sqlite_store_visit(folder, why);
    json_t *stored = kept ? store_load(kept, why) : NULL;
    if (stored && !house_check_stored(stored, why)) {
        sqlite_store_blame(kept, why);
        json_decref(stored);
        stored = NULL;
    }
    store_close(kept);
    return stored;
}

bool backup_return_files(const char *folder, const char *data_folder, problem *why) {
    return copy_files(folder, data_folder, why);
}

bool backup_stage(json_t *stored, const char *data_folder, problem *why) {
    return write_database(stored, data_folder, STAGED, why);
}

bool backup_is_staged(const char *data_folder) {
    return access(path_in(data_folder, STAGED).text, F_OK) == 0;
}

static bool make_aside(const char *data_folder, file_path *made, problem *why) {
    char name[64];
    strftime(name, sizeof name, "before-restore-%Y%m%d-%H%M%S-XXXXXX", gmtime(&(time_t){time(NULL)}));
    *made = path_in(data_folder, name);
    folders_make_for(made->text);
    return mkdtemp(made->text) || refuse("write to", data_folder, why);
}

bool backup_set_aside(json_t *stored, const char *data_folder, problem *why) {
    file_path aside;
    return make_aside(data_folder, &aside, why) && write_database(stored, aside.text, DATABASE_FILE, why);
}

bool backup_take_up(const char *data_folder, problem *why) {
    int lock = backup_is_staged(data_folder) ? data_folder_lock(data_folder) : -1;
    if (lock < 0) return true;
    file_path aside;
    bool has_old = access(path_in(data_folder, DATABASE_FILE).text, F_OK) == 0;
    bool sound = !has_old || make_aside(data_folder, &aside, why);
    for (size_t index = 0; sound && index < 3; index++) {
        const file_path old = path_in(data_folder, database_files[index]);
        int result = has_old ? rename(old.text, path_in(aside.text, database_files[index]).text) : unlink(old.text);
        sound = result == 0 || errno == ENOENT || refuse("move", old.text, why);
    }
    sound = sound && put_in_place(path_in(data_folder, STAGED).text, data_folder, DATABASE_FILE, why);
    close(lock);
    return sound;
}
