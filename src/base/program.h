/* What the core leaves to the program that it is part of. base/program.c answers for Octone's own
 * executables. */
#pragma once

/* Memory has run out with no memory_guard to catch it. `bytes` is 0 if it is not known. */
_Noreturn void program_out_of_memory(double bytes);
