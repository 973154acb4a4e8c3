// The real librealsense, in which the recording $CAMERA_FRAMES appears as a camera.
// While the file $CAMERA_FAULT exists, its first word is what is wrong: unplugged, silent or busy.
// Every function that is not defined here is the library's own.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <librealsense2/rs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int has_fault(const char *name) {
    char word[16] = "";
    FILE *file = fopen(getenv("CAMERA_FAULT"), "r");
    if (!file) return 0;
    int has = fscanf(file, "%15s", word) == 1 && !strcmp(word, name);
    fclose(file);
    return has;
}

rs2_context *rs2_create_context_ex(int version, const char *settings, rs2_error **error) {
    if (!strstr(settings, "\"dds\":{\"enabled\":false}")) abort();
    rs2_context *context = REAL(rs2_create_context_ex)(version, settings, error);
    if (context && !has_fault("unplugged")) {
        // It is listed only while this handle lives.
        rs2_context_add_device(context, getenv("CAMERA_FRAMES"), error);
    }
    return context;
}

rs2_device_list *rs2_query_devices(const rs2_context *context, rs2_error **error) {
    if (has_fault("unplugged")) {
        rs2_context_remove_device((rs2_context *)context, getenv("CAMERA_FRAMES"), NULL);
    }
    return REAL(rs2_query_devices)(context, error);
}

void rs2_open(rs2_sensor *sensor, const rs2_stream_profile *profile, rs2_error **error) {
    if (has_fault("busy")) {
        *error = rs2_create_error("xioctl(VIDIOC_S_FMT) failed: Device or resource busy",
                                  "rs2_open", "", RS2_EXCEPTION_TYPE_BACKEND);
    } else {
        REAL(rs2_open)(sensor, profile, error);
    }
}

int rs2_try_wait_for_frame(rs2_frame_queue *queue, unsigned wait, rs2_frame **frame,
                           rs2_error **error) {
    if (has_fault("unplugged") || has_fault("silent")) {
        usleep(1000 * wait);
        return 0;
    }
    return REAL(rs2_try_wait_for_frame)(queue, wait, frame, error);
}
