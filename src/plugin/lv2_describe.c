/* lv2_describe BUNDLE: writes the LV2 plug-in's Turtle files, from the parameter table and from the
 * presets and models that the bundle holds. It runs while building. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plugin/core.h"

/* Hosts take the bundle with the highest version. Raise it by 2 with each control that is added. */
enum { MINOR_VERSION = 2 };

static const char prefixes[] = "@prefix atom: <http://lv2plug.in/ns/ext/atom#> .\n"
                               "@prefix doap: <http://usefulinc.com/ns/doap#> .\n"
                               "@prefix foaf: <http://xmlns.com/foaf/0.1/> .\n"
                               "@prefix log: <http://lv2plug.in/ns/ext/log#> .\n"
                               "@prefix lv2: <http://lv2plug.in/ns/lv2core#> .\n"
                               "@prefix midi: <http://lv2plug.in/ns/ext/midi#> .\n"
                               "@prefix octone: <" PLUGIN_URI "#> .\n"
                               "@prefix patch: <http://lv2plug.in/ns/ext/patch#> .\n"
                               "@prefix pg: <http://lv2plug.in/ns/ext/port-groups#> .\n"
                               "@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .\n"
                               "@prefix pset: <http://lv2plug.in/ns/ext/presets#> .\n"
                               "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"
                               "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
                               "@prefix state: <http://lv2plug.in/ns/ext/state#> .\n"
                               "@prefix time: <http://lv2plug.in/ns/ext/time#> .\n"
                               "@prefix units: <http://lv2plug.in/ns/extensions/units#> .\n"
                               "@prefix urid: <http://lv2plug.in/ns/ext/urid#> .\n"
                               "@prefix work: <http://lv2plug.in/ns/ext/worker#> .\n\n";

/* The ports are in the order of controls.h. */
static const char plugin[] =
    "octone:file a lv2:Parameter ; rdfs:label \"Model or preset file\" ; rdfs:range atom:Path .\n"
    "octone:preset a lv2:Parameter ; rdfs:label \"Factory preset\" ; rdfs:range atom:String .\n"
    "octone:state a lv2:Parameter ; rdfs:label \"Saved state\" ; rdfs:range atom:Chunk .\n"
    "<" PORT_REQUEST_URI "> a lv2:Feature .\n"
    "octone:output a pg:StereoGroup , pg:OutputGroup ; lv2:symbol \"output\" ;\n"
    "    lv2:name \"Output\" .\n\n"
    "<" PLUGIN_URI "> a lv2:Plugin , lv2:InstrumentPlugin , doap:Project ;\n"
    "    doap:name \"Octone\" ;\n"
    "    doap:license <https://spdx.org/licenses/GPL-2.0-or-later> ;\n"
    "    doap:maintainer [ a foaf:Person ; foaf:name \"Octone contributors\" ] ;\n"
    "    rdfs:comment \"" PLUGIN_DESCRIPTION "\" ;\n"
    "    lv2:requiredFeature urid:map ;\n"
    "    lv2:optionalFeature lv2:hardRTCapable , log:log , work:schedule ,\n"
    "        state:threadSafeRestore , <" PORT_REQUEST_URI "> ;\n"
    "    lv2:extensionData state:interface , work:interface ;\n"
    "    patch:writable octone:file ;\n"
    "    pg:mainOutput octone:output ;\n"
    "    lv2:port [\n"
    "        a lv2:InputPort , atom:AtomPort ; lv2:index 0 ;\n"
    "        lv2:symbol \"events\" ; lv2:name \"MIDI\" ; lv2:designation lv2:control ;\n"
    "        atom:bufferType atom:Sequence ;\n"
    "        atom:supports midi:MidiEvent , time:Position , patch:Message\n"
    "    ] , [\n"
    "        a lv2:OutputPort , atom:AtomPort ; lv2:index 1 ;\n"
    "        lv2:symbol \"replies\" ; lv2:name \"Replies\" ; lv2:designation lv2:control ;\n"
    "        atom:bufferType atom:Sequence ; atom:supports patch:Message\n"
    "    ] , [\n"
    "        a lv2:OutputPort , lv2:AudioPort ; lv2:index 2 ;\n"
    "        lv2:symbol \"left\" ; lv2:name \"Left\" ;\n"
    "        pg:group octone:output ; lv2:designation pg:left\n"
    "    ] , [\n"
    "        a lv2:OutputPort , lv2:AudioPort ; lv2:index 3 ;\n"
    "        lv2:symbol \"right\" ; lv2:name \"Right\" ;\n"
    "        pg:group octone:output ; lv2:designation pg:right\n"
    "    ] , [\n"
    "        a lv2:InputPort , lv2:AudioPort ; lv2:index 4 ;\n"
    "        lv2:symbol \"input\" ; lv2:name \"Microphone\" ;\n"
    "        lv2:portProperty lv2:connectionOptional , lv2:isSideChain\n"
    "    ] , [\n"
    "        a lv2:OutputPort , lv2:ControlPort ; lv2:index 5 ;\n"
    "        lv2:symbol \"latency\" ; lv2:name \"Latency\" ; lv2:designation lv2:latency ;\n"
    "        lv2:portProperty lv2:reportsLatency , lv2:integer , pprops:notOnGUI ;\n"
    "        lv2:minimum 0 ; lv2:maximum 8192 ; units:unit units:frame\n"
    "    ]";

static void write_text(FILE *file, const char *before, const char *text, const char *after)
{
    fprintf(file, "%s\"", before);
    for (; *text; text++)
        fprintf(file, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
    fprintf(file, "\"%s", after);
}

/* The shortest decimal that reads back exactly. */
static void write_number(FILE *file, const char *before, float number, const char *after)
{
    char text[64];
    for (int places = 1; places < 24; places++) {
        snprintf(text, sizeof text, "%.*f", places, number);
        if (strtof(text, NULL) == number)
            break;
    }
    fprintf(file, "%s%s%s", before, text, after);
}

/* ---- The plug-in ---- */

static void write_unit(FILE *file, const char *unit)
{
    static const char *const known[][2] = {
        {"dB", "db"},
        {"Hz", "hz"},
        {"s", "s"},
        {"ms", "ms"},
        {"cents", "cent"},
        {"octaves", "oct"},
        {"semitones", "semitone12TET"},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (strcmp(unit, known[i][0]) == 0) {
            fprintf(file, "        units:unit units:%s ;\n", known[i][1]);
            return;
        }
    }
    fprintf(file,
            "        units:unit [ a units:Unit ; rdfs:label \"%s\" ; units:symbol \"%s\" ;\n"
            "            units:render \"%%f %s\" ] ;\n",
            unit, unit, unit);
}

static void write_properties(FILE *file, const OctoneParam *control)
{
    bool is_switch = control->choices && strcmp(control->choices[1], "on") == 0;
    if (control->whole)
        fprintf(file, "        lv2:portProperty lv2:integer%s ;\n",
                is_switch          ? " , lv2:toggled"
                : control->choices ? " , lv2:enumeration"
                                   : "");
    if (port_is_logarithmic(control))
        fputs("        lv2:portProperty pprops:logarithmic ;\n", file);
    for (int i = 0; control->choices && !is_switch && control->choices[i]; i++) {
        write_text(file, "        lv2:scalePoint [ rdfs:label ", control->choices[i], " ;");
        fprintf(file, " rdf:value %d ] ;\n", i);
    }
}

/* A group's name is one word, and so its symbol too. */
static void write_plugin(FILE *file, Core *core)
{
    const OctoneParam *controls = core_controls(core);
    fputs(plugin, file);
    for (int i = 0; i < CONTROL_COUNT; i++) {
        const OctoneParam *control = &controls[i];
        char title[TITLE_SIZE];
        title_of_name(control->name, title);
        fprintf(file, " , [\n        a lv2:InputPort , lv2:ControlPort ; lv2:index %d ;\n",
                PORT_CONTROLS + i);
        write_text(file, "        lv2:symbol ", control->name, " ;");
        write_text(file, " lv2:name ", title, " ;\n");
        write_text(file, "        rdfs:comment ", control->help, " ;\n");
        write_number(file, "        lv2:minimum ", port_of_value(control, control->min), " ;");
        write_number(file, " lv2:maximum ", control->max, " ;");
        write_number(file, " lv2:default ", port_of_value(control, core_value(core, i)), " ;\n");
        write_properties(file, control);
        if (control->unit)
            write_unit(file, control->unit);
        fprintf(file, "        pg:group octone:%s\n    ]", control->group);
    }
    fprintf(file, " ;\n    lv2:minorVersion %d ; lv2:microVersion 0 .\n\n", MINOR_VERSION);
    for (int i = 0; i < CONTROL_COUNT; i++) {
        const char *group = controls[i].group;
        if (i == 0 || strcmp(group, controls[i - 1].group) != 0)
            fprintf(file, "octone:%s a pg:InputGroup ; lv2:symbol \"%s\" ; lv2:name \"%s\" .\n",
                    group, group, group);
    }
}

/* ---- Presets. The manifest names them, so that hosts list them without reading their ports. ----
 */

typedef struct {
    FILE *manifest, *presets;
    Core *core;
} Bundle;

static void write_preset(const Bundle *bundle, const OctonePreset *preset, const char *uri_name,
                         const char *title, bool is_gm)
{
    const char *bank = preset->kind == OCTONE_INSTRUMENT && !is_gm ? "instruments" : "presets";
    FILE *file = bundle->presets;
    for (FILE **each = (FILE *[]){bundle->manifest, file, NULL}; *each; each++) {
        fprintf(*each, "<urn:octone:preset:%s> a pset:Preset ; lv2:appliesTo <" PLUGIN_URI "> ;\n",
                uri_name);
        write_text(*each, "    rdfs:label ", title, " ;");
        fprintf(*each, " pset:bank octone:%s ;\n", bank);
    }
    fputs("    rdfs:seeAlso <presets.ttl> .\n", bundle->manifest);
    if (!is_gm && *preset->description)
        write_text(file, "    rdfs:comment ", preset->description, " ;\n");
    for (int i = 0; i < CONTROL_COUNT; i++) {
        const OctoneParam *control = &core_controls(bundle->core)[i];
        if (control->setup && i != CONTROL_gm)
            continue;
        float value = i == CONTROL_gm ? (float)is_gm : core_value(bundle->core, i);
        write_text(file, "    lv2:port [ lv2:symbol ", control->name, " ;");
        write_number(file, " pset:value ", port_of_value(control, value), " ] ;\n");
    }
    write_text(file, "    state:state [ octone:preset ", preset->name, " ] .\n\n");
}

static bool write_presets(const Bundle *bundle)
{
    int count;
    OctonePreset *presets = octone_list_presets(core_octone(bundle->core), &count);
    bool done = count > 0;
    for (int i = 0; done && i < count; i++) {
        char title[TITLE_SIZE];
        title_of_preset(&presets[i], title);
        done = core_load(bundle->core, LOAD_FACTORY, presets[i].name);
        write_preset(bundle, &presets[i], presets[i].name, title, false);
        if (i == 0)
            write_preset(bundle, presets, "general-midi", "General MIDI", true);
    }
    free(presets);
    return done;
}

/* Any message means that the bundle is not whole. */
static void complain(void *complaints, OctoneLogLevel level, const char *line)
{
    (void)level;
    ++*(int *)complaints;
    fprintf(stderr, "lv2_describe: %s\n", line);
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"manifest.ttl", "octone.ttl", "presets.ttl"};
    if (argc != 2) {
        fputs("usage: lv2_describe BUNDLE\n", stderr);
        return 2;
    }
    /* The builder's own presets are no part of it. */
    unsetenv("HOME");
    unsetenv("XDG_CONFIG_HOME");
    unsetenv("XDG_DATA_HOME");
    FILE *files[3];
    for (int i = 0; i < 3; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s", argv[1], names[i]);
        if (!(files[i] = fopen(path, "w"))) {
            perror(path);
            return 1;
        }
        fputs(prefixes, files[i]);
    }
    int complaints = 0;
    Core *core = core_new(&(CoreSetup){48000, argv[1], complain, &complaints});
    if (!core)
        return 1;
    fputs("<" PLUGIN_URI "> a lv2:Plugin ; lv2:binary <octone.so> ; rdfs:seeAlso <octone.ttl> .\n"
          "octone:presets a pset:Bank ; rdfs:label \"Presets\" .\n"
          "octone:instruments a pset:Bank ; rdfs:label \"Instruments\" .\n\n",
          files[0]);
    write_plugin(files[1], core);
    bool done = write_presets(&(Bundle){files[0], files[2], core});
    core_free(core);
    for (int i = 0; i < 3; i++)
        done &= fclose(files[i]) == 0;
    return !done || complaints;
}
