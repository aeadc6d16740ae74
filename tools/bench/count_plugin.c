/* A QEMU plugin that prints how many instructions a single-threaded guest ran. Debian 12 ships no
 * header for plugins, so the few functions of version 1 that it needs are declared here. */
#include <stdint.h>
#include <stdio.h>

typedef uint64_t PluginId;
typedef struct Block Block;

size_t qemu_plugin_tb_n_insns(const Block *block);
void qemu_plugin_register_vcpu_tb_trans_cb(PluginId id, void (*callback)(PluginId, Block *));
void qemu_plugin_register_vcpu_tb_exec_cb(Block *block, void (*callback)(unsigned, void *),
                                          int flags, void *data);
void qemu_plugin_register_atexit_cb(PluginId id, void (*callback)(PluginId, void *), void *data);
int qemu_plugin_install(PluginId id, const void *info, int argc, char **argv);

int qemu_plugin_version = 1;
static unsigned long long total;

static void on_run(unsigned cpu __attribute__((unused)), void *instructions)
{
    total += (uintptr_t)instructions;
}

static void on_translation(PluginId id __attribute__((unused)), Block *block)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the count travels in place of a pointer */
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void on_end(PluginId id __attribute__((unused)), void *data __attribute__((unused)))
{
    fprintf(stderr, "%llu\n", total);
}

int qemu_plugin_install(PluginId id, const void *info __attribute__((unused)),
                        int argc __attribute__((unused)), char **argv __attribute__((unused)))
{
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_atexit_cb(id, on_end, NULL);
    return 0;
}
