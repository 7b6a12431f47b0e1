/* risersd's verbs, for whoever can read the data folder or reach etcd. */
#pragma once

#include "daemon/settings.h"

bool admin_run(const settings *asked, problem *why);

/* A daemon that is by itself says there which process it is and which port it has; with 0, that it has stopped. */
void admin_note_daemon(const char *data_folder, int port);
