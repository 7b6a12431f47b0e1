/* Shows the three links that a server is run with. */
#pragma once

#include "daemon/room/access.h"

/* `passes` is by role, and zero for one that the main room lacks. */
void links_print(const invite *address, const pass passes[ROLES], bool as_json);
