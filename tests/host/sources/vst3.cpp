// The least of VST3's binary interface that makes a stereo effect: a gain, "Mix", with 1086 frames of latency.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

enum { OK = 0, NO = 1, DELAY = 1086 };
using Text = char16_t[128];

struct BusInfo { int media, direction, channels; Text name; int type, flags; };
struct ParameterInfo { int id; Text title, short_title, units; int steps; double initial; int unit, flags; };
struct ClassInfo { char id[16]; int cardinality; char category[32], name[64]; };
struct Bus { int channels; uint64_t silent; float **samples; };

struct Unknown {
    virtual int query(const unsigned char *id, void **found) = 0;
    virtual int hold() { return 1; }
    virtual int release() { return 1; }
};
struct Queue : Unknown {
    virtual int id() = 0;
    virtual int count() = 0;
    virtual int point(int index, int &offset, double &value) = 0;
};
struct Changes : Unknown {
    virtual int count() = 0;
    virtual Queue *queue(int index) = 0;
};
struct Block { int mode, precision, frames, inputs, outputs; Bus *in, *out; Changes *changes; };
struct Base : Unknown {
    virtual int initialize(void *) { return OK; }
    virtual int terminate() { return OK; }
};

struct Component : Base {
    virtual int controller_id(char *) { return NO; }
    virtual int set_mode(int) { return OK; }
    virtual int bus_count(int media, int) { return media == 0; }
    virtual int bus_info(int media, int direction, int, BusInfo &bus) { return bus = {media, direction, 2, u"Main", 0, 1}, OK; }
    virtual int routing(void *, void *) { return NO; }
    virtual int activate_bus(int, int, int, bool) { return OK; }
    virtual int set_active(bool) = 0;
    virtual int set_state(void *) { return OK; }
    virtual int get_state(void *) { return OK; }
};

struct Processor : Unknown {
    virtual int set_speakers(uint64_t *in, int, uint64_t *out, int) { return *in == 3 && *out == 3 ? OK : NO; }
    virtual int get_speakers(int, int, uint64_t &speakers) { return speakers = 3, OK; }
    virtual int has_precision(int precision) { return precision ? NO : OK; }
    virtual int latency() { return DELAY; }
    virtual int set_up(void *) { return OK; }
    virtual int set_processing(bool) { return OK; }
    virtual int process(Block &) = 0;
    virtual int tail() { return 0; }
};

struct Controller : Base {
    double shown = 1;
    virtual int set_component_state(void *) { return OK; }
    virtual int set_view_state(void *) { return OK; }
    virtual int get_view_state(void *) { return OK; }
    virtual int parameter_count() { return 1; }
    virtual int parameter_info(int, ParameterInfo &info) { return info = {0, u"Mix", u"Mix", u"", 0, 1, 0, 1}, OK; }
    virtual int to_text(int, double value, char16_t *text) {
        char narrow[16];
        for (int i = snprintf(narrow, sizeof narrow, "%.3f", value); i >= 0; i--) text[i] = narrow[i];
        return OK;
    }
    virtual int from_text(int, char16_t *text, double &value) {
        char narrow[32] = {};
        for (int i = 0; i < 31 && text[i]; i++) narrow[i] = text[i];
        return value = atof(narrow), OK;
    }
    virtual double to_plain(int, double value) { return value; }
    virtual double from_plain(int, double value) { return value; }
    virtual double get(int) { return shown; }
    virtual int set(int, double value) { return shown = value, OK; }
    virtual int set_handler(void *) { return OK; }
    virtual void *view(const char *) { return nullptr; }
};

struct Late : Component, Processor, Controller {
    float line[2][DELAY] = {};
    int at = 0;
    double gain = 1;

    // The first two bytes of an interface's id tell these apart.
    int query(const unsigned char *id, void **found) override {
        switch (id[0] << 8 | id[1]) {
        case 0x0000: case 0x2288: case 0xE831: return *found = (Component *)this, OK;
        case 0x4204: return *found = (Processor *)this, OK;
        case 0xDCD7: return *found = (Controller *)this, OK;
        }
        return *found = nullptr, -1;
    }
    int set_active(bool) override { return memset(line, 0, sizeof line), OK; }
    int process(Block &block) override {
        int offset;
        if (block.changes && block.changes->count())
            block.changes->queue(0)->point(block.changes->queue(0)->count() - 1, offset, gain);
        for (int i = 0; i < block.frames; i++, at = (at + 1) % DELAY)
            for (int channel = 0; channel < 2; channel++) {
                float sample = block.in->samples[channel][i];
                block.out->samples[channel][i] = gain * line[channel][at];
                line[channel][at] = sample;
            }
        return OK;
    }
};

static struct Factory : Unknown {
    int query(const unsigned char *id, void **found) override { return (*found = id[0] == 0x7A ? this : nullptr) ? OK : -1; }
    virtual int vendor(char *info) { return memset(info, 0, 452), OK; }
    virtual int count() { return 1; }
    virtual int class_info(int, ClassInfo *info) { return *info = {"rtresample-late", 0x7FFFFFFF, "Audio Module Class", "Late"}, OK; }
    virtual int create(const char *, const unsigned char *id, void **made) { return (new Late)->query(id, made); }
} factory;

extern "C" bool ModuleEntry(void *) { return true; }
extern "C" bool ModuleExit() { return true; }
extern "C" void *GetPluginFactory() { return &factory; }
