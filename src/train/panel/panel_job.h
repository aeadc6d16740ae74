/* `octone-train job`: what the live program leaves to a process of its own, because it is slow or
 * reads strangers' files. remote/web/helper.h is the other side.
 *
 *     job train NAME FILE keep|replace EPOCHS     standard input is the file that was sent
 *     job import NAME FILE keep|replace           likewise
 *     job export NAME                             standard output takes the file
 *
 * FILE is what the sender called it, and EPOCHS may be empty. Messages are lines of JSON, as with
 * `train --progress json`. The last is the event "result", with the `preset` and the `model` that
 * were installed and a `remark` on them, or the `extension` of the export. SIGUSR1 cancels the job,
 * and so does the end of the live program; it then leaves nothing behind. */
#pragma once

#include "base/error.h"

bool panel_job_run(int argc, char **argv, Error *error);
