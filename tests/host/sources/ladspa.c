/* A LADSPA plugin that delays by 1086 frames and says so. Each macro breaks the library in its own way. */
#include <ladspa.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { DELAY = 1086, INPUT = 0, OUTPUT, GAIN, RATE, LATENCY, PORTS };
typedef struct { float *port[PORTS], line[DELAY]; int at; } Plugin;

int alive; /* instances, for a test to count */

static LADSPA_Handle instantiate(const LADSPA_Descriptor *descriptor, unsigned long rate) {
    if (rate < 8000) return NULL;
    alive++;
    return calloc(1, sizeof(Plugin));
}

static void connect_port(LADSPA_Handle handle, unsigned long port, float *data) { ((Plugin *)handle)->port[port] = data; }

static void run(LADSPA_Handle handle, unsigned long frames) {
    Plugin *p = handle;
    for (unsigned long i = 0; i < frames; i++, p->at = (p->at + 1) % DELAY) {
        p->port[OUTPUT][i] = p->line[p->at] * *p->port[GAIN];
        p->line[p->at] = p->port[INPUT][i];
    }
    *p->port[LATENCY] = DELAY;
}

static void cleanup(LADSPA_Handle handle) { alive--, free(handle); }

#define IN LADSPA_PORT_INPUT
#define OUT LADSPA_PORT_OUTPUT
#define BOUNDED (LADSPA_HINT_BOUNDED_BELOW | LADSPA_HINT_BOUNDED_ABOVE)
static const int kinds[] = {IN | LADSPA_PORT_AUDIO, OUT | LADSPA_PORT_AUDIO, IN | LADSPA_PORT_CONTROL,
                            IN | LADSPA_PORT_CONTROL, OUT | LADSPA_PORT_CONTROL};
static const char *names[] = {"In", "Out", "Gain", "Rate (Hz)", "latency"};
static const LADSPA_PortRangeHint hints[PORTS] = {
    [GAIN] = {BOUNDED | LADSPA_HINT_DEFAULT_1, 0, 2},
    [RATE] = {BOUNDED | LADSPA_HINT_SAMPLE_RATE | LADSPA_HINT_LOGARITHMIC | LADSPA_HINT_DEFAULT_MIDDLE, 0.0001, 0.01},
};
static const LADSPA_Descriptor late = {
    .UniqueID = 999, .Label = "late", .Name = "Late \x1b[31m[bold]", .PortCount = PORTS, .PortDescriptors = kinds,
    .PortNames = names, .PortRangeHints = hints, .instantiate = instantiate, .connect_port = connect_port,
    .run = run, .cleanup = cleanup,
};

#ifdef NAMELESS
#define ladspa_descriptor something_else
#endif
const LADSPA_Descriptor *ladspa_descriptor(unsigned long index) {
#ifdef CRASH
    raise(SIGSEGV);
#endif
#ifdef HANG
    pause();
#endif
#ifdef CHATTY
    puts("hello"), fflush(stdout);
#endif
    return index ? NULL : &late;
}
