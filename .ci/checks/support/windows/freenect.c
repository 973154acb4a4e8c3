/* Stands in for freenect.dll: a Kinect before a wall, whose library prints as the real one does.
 * It is compiled against libfreenect's own header. */
#include <windows.h>
#include <libfreenect.h>
#include <stdio.h>

static freenect_depth_cb deliver;
static uint16_t *pixels;
static uint32_t ticks;

int freenect_init(freenect_context **context, freenect_usb_context *usb) {
    printf("freenect.dll prints this\n");
    return fflush(stdout);
}
int freenect_shutdown(freenect_context *context) { return 0; }
void freenect_set_log_level(freenect_context *context, freenect_loglevel level) {}
void freenect_set_log_callback(freenect_context *context, freenect_log_cb callback) {}
void freenect_select_subdevices(freenect_context *context, freenect_device_flags chosen) {}
int freenect_num_devices(freenect_context *context) { return 1; }
int freenect_open_device(freenect_context *context, freenect_device **device, int n) { return 0; }
int freenect_close_device(freenect_device *device) { return 0; }
int freenect_set_depth_mode(freenect_device *device, const freenect_frame_mode mode) { return 0; }
int freenect_start_depth(freenect_device *device) { return 0; }
int freenect_stop_depth(freenect_device *device) { return 0; }
void freenect_set_depth_callback(freenect_device *device, freenect_depth_cb to) { deliver = to; }

freenect_frame_mode freenect_find_depth_mode(freenect_resolution size, freenect_depth_format form) {
    return (freenect_frame_mode){.bytes = 2 * 640 * 480, .is_valid = 1};
}

int freenect_set_depth_buffer(freenect_device *device, void *buffer) {
    pixels = buffer;
    return 0;
}

int freenect_process_events_timeout(freenect_context *context, struct timeval *timeout) {
    if (timeout->tv_sec != 0 || timeout->tv_usec != 100000) return -1;
    Sleep(33);
    /* The raw value of one metre. */
    for (int n = 0; n < 640 * 480; n++) pixels[n] = 744;
    deliver(NULL, pixels, ticks += 2000000);
    return 0;
}
