// Writes raw 16-bit frames into a file, through librealsense's own recorder.
// Usage: record_bag FRAMES OUT WIDTH HEIGHT FX FY CX CY METRES_PER_UNIT
#include <librealsense2/rs.h>
// This header names a type that it declares only for C++.
typedef void rs2_software_device_destruction_callback;
#include <librealsense2/h/rs_internal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static rs2_error *error;

static void check(void) {
    if (!error) return;
    fprintf(stderr, "%s: %s\n", rs2_get_failed_function(error), rs2_get_error_message(error));
    exit(1);
}

int main(int count, char **words) {
    if (count != 10) return 2;
    FILE *frames = fopen(words[1], "rb");
    int width = atoi(words[3]), height = atoi(words[4]);
    float unit = atof(words[9]);
    rs2_intrinsics lens = {.width = width, .height = height, .fx = atof(words[5]),
                           .fy = atof(words[6]), .ppx = atof(words[7]), .ppy = atof(words[8])};

    rs2_device *device = rs2_create_software_device(&error);
    check();
    rs2_software_device_register_info(device, RS2_CAMERA_INFO_NAME, "Test RealSense", &error);
    rs2_sensor *sensor = rs2_software_device_add_sensor(device, "Stereo Module", &error);
    rs2_video_stream mode = {RS2_STREAM_DEPTH, 0, 0, width, height, 30, 2, RS2_FORMAT_Z16, lens};
    rs2_stream_profile *profile = rs2_software_sensor_add_video_stream(sensor, mode, &error);
    rs2_software_sensor_add_read_only_option(sensor, RS2_OPTION_DEPTH_UNITS, unit, &error);
    rs2_device *recorder = rs2_create_record_device_ex(device, words[2], 0, &error);
    check();
    rs2_frame_queue *queue = rs2_create_frame_queue(1, &error);
    rs2_open(sensor, profile, &error);
    rs2_start_queue(sensor, queue, &error);
    check();

    for (int n = 0;; n++) {
        void *pixels = malloc(2 * width * height);
        if (!frames || fread(pixels, 2 * width, height, frames) != (size_t)height) break;
        double time = 1000 + n * 1000.0 / 32;
        rs2_software_video_frame frame = {pixels, free, 2 * width, 2, time,
                                          RS2_TIMESTAMP_DOMAIN_HARDWARE_CLOCK, n + 1, profile, unit};
        rs2_software_sensor_on_video_frame(sensor, frame, &error);
        check();
        // The file is later played at the pace at which it was written.
        usleep(31250);
    }
    rs2_stop(sensor, &error);
    rs2_close(sensor, &error);
    check();
    rs2_delete_device(recorder);
    return 0;
}
