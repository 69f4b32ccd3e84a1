/* A stand-in for libnidaqmx, so that the ctypes half of nidaqmx runs as it does on a lab PC.
   One device, Dev1: channel c reads c + n / 1000 at sample n. Writes are printed. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct { int channels, reads, writes; long sample; double rate; } Task;
static Task tasks[32];
static int made;
enum { UNSUPPORTED = -200452 };

static int text(const char *value, char *to, int size) {
    if (!size) return strlen(value) + 1;
    snprintf(to, size, "%s", value);
    return 0;
}

int DAQmxGetExtendedErrorInfo(char *to, unsigned size) { return text("The stand-in refused.", to, size); }
int DAQmxGetSystemInfoAttribute(int what, void *to, int size) {
    if (what == 0x193B) return text("Dev1", to, size);
    *(uint32_t *)to = 24;
    return 0;
}
int DAQmxGetDeviceAttribute(const char *name, int what, void *to, int size) {
    if (what == 0x631) return text("NI 9215", to, size);
    if (what == 0x22CA) return *(uint32_t *)to = 0;
    return UNSUPPORTED;
}
int DAQmxCreateTask(const char *name, Task **task) { *task = &tasks[made++]; return 0; }
int DAQmxGetTaskAttribute(Task *task, int what, char *to, int size) { return text("task", to, size); }
int DAQmxCreateAIVoltageChan(Task *task) { task->channels++; return 0; }
int DAQmxCreateAIBridgeChan(Task *task) { task->channels++; return 0; }
int DAQmxCreateAOVoltageChan(Task *task) { task->channels++; return 0; }
int DAQmxCreateDOChan(Task *task) { return 0; }
int DAQmxGetChanAttribute(Task *task, const char *channel, int what, double *to) {
    if (what != 0x17DD && what != 0x17DE) return UNSUPPORTED;
    *to = what == 0x17DD ? 10 : -10;
    return 0;
}
int DAQmxSetChanAttribute(void) { return UNSUPPORTED; }
int DAQmxCfgSampClkTiming(Task *task, const char *source, double rate) { task->rate = rate; return 0; }
int DAQmxGetTimingAttribute(Task *task, int what, double *to) { *to = task->rate; return 0; }
int DAQmxSetBufferAttribute(void) { return 0; }
int DAQmxSetWriteAttribute(void) { return 0; }
int DAQmxGetReadAttribute(Task *task, int what, uint32_t *to) { return *to = 0; }
int DAQmxGetWriteAttribute(Task *task, int what, uint64_t *to) { return *to = 0; }
int DAQmxTaskControl(void) { return 0; }
int DAQmxStartTask(void) { return 0; }
int DAQmxStopTask(void) { return 0; }
int DAQmxClearTask(void) { return 0; }

/* The second read times out half way, and the third overflows. */
int DAQmxReadAnalogF64(Task *task, int count, double timeout, int fill, double *to, unsigned size, int *read) {
    if (++task->reads == 3) return *read = 0, -200279;
    *read = task->reads == 2 ? count / 2 : count;
    for (int c = 0; c < task->channels; c++)
        for (int n = 0; n < *read; n++) to[c * *read + n] = c + (task->sample + n) / 1000.0;
    task->sample += *read;
    return *read < count ? -200284 : 0;
}

/* The second write times out after one sample. */
int DAQmxWriteAnalogF64(Task *task, int count, unsigned start, double timeout, int layout, double *from, int *written) {
    *written = ++task->writes == 2 ? 1 : count;
    for (int n = 0; n < *written; n++) printf("ao %.9f %.9f\n", from[n], from[count + n]);
    fflush(stdout);
    return *written < count ? -200292 : 0;
}

int DAQmxWriteDigitalLines(Task *task, int count, unsigned start, double timeout, int layout, char *from, int *written) {
    printf("do %d\n", from[0]);
    fflush(stdout);
    *written = 1;
    return 0;
}
