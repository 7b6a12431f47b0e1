#include "daemon/ops/admin.h"

#include "daemon/fleet/etcd_store.h"
#include "daemon/house/house.h"
#include "daemon/house/stored.h"
#include "daemon/ops/backup.h"
#include "daemon/ops/links.h"
#include "daemon/store/sqlite_store.h"
#include "dsp/files/folder.h"
#include "dsp/realtime.h"
#include "protocol/terminal/terminal.h"

#include <errno.h>
#include <grp.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATIENCE_NS (20 * SECOND_NS)

typedef struct running {
    long pid, port; /* both 0 for none */
} running;

void admin_note_daemon(const char *data_folder, int port) {
    const file_path path = path_in(data_folder, PID_FILE);
    if (!port) unlink(path.text);
    FILE *file = port ? fopen(path.text, "we") : NULL;
    if (!file) return;
    fprintf(file, "%d\n%d\n", getpid(), port);
    fclose(file);
}

/* The file is believed only while a daemon has the folder locked. */
static running find_daemon(const char *data_folder) {
    char text[64] = "", *rest;
    int lock = data_folder_lock(data_folder);
    FILE *file = lock < 0 && errno == EWOULDBLOCK ? fopen(path_in(data_folder, PID_FILE).text, "re") : NULL;
    if (lock >= 0) close(lock);
    if (file && !fread(text, 1, sizeof text - 1, file)) text[0] = 0;
    if (file) fclose(file);
    long pid = strtol(text, &rest, 10);
    return pid > 0 ? (running){pid, strtol(rest, NULL, 10)} : (running){0};
}

static bool restart_daemon(const char *data_folder, problem *why) {
    running daemon = find_daemon(data_folder);
    return !daemon.pid || kill((pid_t)daemon.pid, SIGUSR1) == 0 ||
           problem_set(why, "the running daemon cannot be told: %s. Restart it, and this takes effect.",
                       strerror(errno));
}

/* What root made in the data folder, the daemon could not open. So root acts as the folder's owner. */
static bool become_owner(const settings *asked, problem *why) {
    struct stat facts;
    if (geteuid() != 0 || stat(asked->data_folder, &facts) != 0 || facts.st_uid == 0) return true;
    bool made = !strcmp(asked->verb, "backup") && mkdir(asked->folder, 0700) == 0;
    return ((!made || lchown(asked->folder, facts.st_uid, facts.st_gid) == 0) && setgroups(0, NULL) == 0 &&
            setgid(facts.st_gid) == 0 && setuid(facts.st_uid) == 0) ||
           problem_set(why, "cannot act as the owner of %s: %s. Run this as that user.", asked->data_folder,
                       strerror(errno));
}

static bool show_links(const settings *asked, json_t *stored, problem *why) {
    key_pair identity;
    pass passes[ROLES] = {0};
    if (!house_read_keys(stored, &identity, &passes[ROLE_OPERATOR], why)) return false;
    room *main_room = room_create(MAIN_ROOM);
    if (!main_room) return problem_out_of_memory(why);
    room_apply(main_room, json_object_get(stored, MAIN_ROOM));
    entry found;
    for (role as = ROLE_SINGER; as <= ROLE_CONDUCTOR; as++)
        if (room_shared_entry(main_room, as, &found)) passes[as] = found.pass;
    room_destroy(main_room);
    running daemon = find_daemon(asked->data_folder);
    if (!daemon.port && !asked->port) return problem_set(why, "say which port the links are for, with --port.");
    const invite address = settings_links(asked, daemon.port ? (int)daemon.port : asked->port, &identity.public);
    links_print(&address, passes, asked->as_json);
    return true;
}

static bool renew_operator(const settings *asked, store *kept, json_t *stored, problem *why) {
    const pass fresh = pass_random();
    json_t *own = json_object_get(stored, ""), *change = json_pack("{sO}", "", own);
    json_object_set_new(own, "operator", hex_write(&fresh, sizeof fresh));
    bool renewed = asked->etcd.urls ? etcd_store_set_own(kept, own, why)
                                    : store_write(kept, change, why) && restart_daemon(asked->data_folder, why);
    json_decref(change);
    return renewed && show_links(asked, stored, why);
}

static bool restore_alone(const char *data_folder, json_t *stored, problem *why) {
    if (!backup_stage(stored, data_folder, why) || !backup_take_up(data_folder, why)) return false;
    if (backup_is_staged(data_folder) && !restart_daemon(data_folder, why)) return false;
    for (int64_t until_ns = realtime_now_ns() + PATIENCE_NS; backup_is_staged(data_folder);) {
        if (realtime_now_ns() > until_ns)
            return problem_set(why, "the running daemon has not taken the backup up. Restart it, and it will.");
        realtime_sleep_until(realtime_now_ns() + 20 * MILLISECOND_NS);
    }
    return true;
}

static bool restore_fleet(const settings *asked, json_t *stored, problem *why) {
    store *kept = etcd_store_open(&asked->etcd, NULL, why);
    json_t *before = kept ? store_load(kept, why) : NULL;
    bool restored = before && (!json_object_size(before) || backup_set_aside(before, asked->data_folder, why)) &&
                    etcd_store_replace(kept, stored, why);
    json_decref(before);
    store_close(kept);
    return restored;
}

static bool restore(const settings *asked, problem *why) {
    json_t *stored = backup_read(asked->folder, why);
    bool restored =
        stored && backup_return_files(asked->folder, asked->data_folder, why) &&
        (asked->etcd.urls ? restore_fleet(asked, stored, why) : restore_alone(asked->data_folder, stored, why));
    if (restored)
        terminal_say("restored the rooms, %zu in all. Any that were there before are in %s, under before-restore.",
                     json_object_size(stored) - 1, asked->data_folder);
    json_decref(stored);
    return restored;
}

static bool back_up(const settings *asked, json_t *stored, problem *why) {
    if (!backup_write(stored, asked->data_folder, asked->folder, why)) return false;
    terminal_say("copied the rooms, %zu in all, to %s. It holds every link: keep it private.",
                 json_object_size(stored) - 1, asked->folder);
    return true;
}

bool admin_run(const settings *asked, problem *why) {
    noise_prepare();
    if (!become_owner(asked, why)) return false;
    if (!strcmp(asked->verb, "restore")) return restore(asked, why);
    store *kept =
        asked->etcd.urls ? etcd_store_open(&asked->etcd, NULL, why) : sqlite_store_visit(asked->data_folder, why);
    json_t *stored = kept ? store_load(kept, why) : NULL;
    bool done = stored && house_read_keys(stored, &(key_pair){0}, &(pass){0}, why) &&
                (!strcmp(asked->verb, "backup")  ? back_up(asked, stored, why)
                 : !strcmp(asked->verb, "links") ? show_links(asked, stored, why)
                                                 : renew_operator(asked, kept, stored, why));
    json_decref(stored);
    store_close(kept);
    return done;
}
