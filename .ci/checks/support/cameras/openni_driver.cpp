// An OpenNI2 driver whose camera shows the raw 640x480 frames in the file $CAMERA_FRAMES, round
// and round. Like an Xtion, it starts mirrored and at 320x240. $CAMERA_FOV is its two fields of
// view. While the file $CAMERA_FAULT exists, its first word is what is wrong: unplugged, silent
// or busy.
#include <Driver/OniDriverAPI.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#define XN_NEW(type, ...) new type(__VA_ARGS__)
#define XN_DELETE(pointer) delete (pointer)

using namespace oni::driver;
using namespace std::chrono_literals;

static OniVideoMode MODES[] = {{ONI_PIXEL_FORMAT_DEPTH_1_MM, 320, 240, 30},
                               {ONI_PIXEL_FORMAT_DEPTH_100_UM, 640, 480, 30},
                               {ONI_PIXEL_FORMAT_DEPTH_1_MM, 640, 480, 30}};
static OniSensorInfo SENSOR = {ONI_SENSOR_DEPTH, 3, MODES};
static const OniDeviceInfo INFO = {"test://camera", "Test", "Xtion", 0, 0};

static std::string fault() {
    std::string word;
    std::ifstream(getenv("CAMERA_FAULT")) >> word;
    return word;
}

class Stream : public StreamBase {
    OniVideoMode mode = MODES[0];
    OniBool is_mirrored = TRUE;
    std::atomic<bool> is_running{false};
    std::thread thread;

    template <class T> static OniStatus give(T value, void *data, int *size) {
        if (*size != sizeof value) return ONI_STATUS_BAD_PARAMETER;
        memcpy(data, &value, sizeof value);
        return ONI_STATUS_OK;
    }

    void send(const std::vector<uint16_t> &whole, int index) {
        OniFrame *frame = getServices().acquireFrame();
        int width = mode.resolutionX, height = mode.resolutionY, step = 640 / width;
        int scale = mode.pixelFormat == ONI_PIXEL_FORMAT_DEPTH_100_UM ? 10 : 1;
        for (int row = 0; row < height; row++) {
            uint16_t *pixels = static_cast<uint16_t *>(frame->data) + row * width;
            for (int n = 0; n < width; n++) pixels[n] = scale * whole[step * (640 * row + n)];
            if (is_mirrored) std::reverse(pixels, pixels + width);
        }
        frame->sensorType = ONI_SENSOR_DEPTH;
        frame->videoMode = mode;
        frame->width = width, frame->height = height, frame->stride = 2 * width;
        frame->croppingEnabled = FALSE, frame->cropOriginX = frame->cropOriginY = 0;
        frame->frameIndex = index + 1, frame->timestamp = 1000 + index * 31250ull;
        raiseNewFrame(frame);
        getServices().releaseFrame(frame);
    }

    void run() {
        std::ifstream file(getenv("CAMERA_FRAMES"), std::ios::binary);
        std::vector<uint16_t> whole(640 * 480);
        const char *most = getenv("CAMERA_COUNT");
        for (int index = 0; is_running; std::this_thread::sleep_for(31ms)) {
            if (!fault().empty() || (most && index >= atoi(most))) continue;
            if (file.peek() == EOF) file.clear(), file.seekg(0);
            file.read(reinterpret_cast<char *>(whole.data()), 2 * whole.size());
            send(whole, index++);
        }
    }

public:
    ~Stream() override { stop(); }

    OniStatus start() override {
        is_running = true;
        thread = std::thread(&Stream::run, this);
        return ONI_STATUS_OK;
    }

    void stop() override {
        if (is_running.exchange(false)) thread.join();
    }

    OniBool isPropertySupported(int property) override { return property <= 7; }

    OniStatus getProperty(int property, void *data, int *size) override {
        float across = 0, down = 0;
        sscanf(getenv("CAMERA_FOV"), "%f %f", &across, &down);
        switch (property) {
        case ONI_STREAM_PROPERTY_CROPPING: return give(OniCropping{}, data, size);
        case ONI_STREAM_PROPERTY_HORIZONTAL_FOV: return give(across, data, size);
        case ONI_STREAM_PROPERTY_VERTICAL_FOV: return give(down, data, size);
        case ONI_STREAM_PROPERTY_VIDEO_MODE: return give(mode, data, size);
        case ONI_STREAM_PROPERTY_MAX_VALUE: return give(65535, data, size);
        case ONI_STREAM_PROPERTY_MIN_VALUE: return give(0, data, size);
        case ONI_STREAM_PROPERTY_STRIDE: return give(2 * mode.resolutionX, data, size);
        case ONI_STREAM_PROPERTY_MIRRORING: return give(is_mirrored, data, size);
        default: return ONI_STATUS_NOT_SUPPORTED;
        }
    }

    OniStatus setProperty(int property, const void *data, int size) override {
        if (property == ONI_STREAM_PROPERTY_VIDEO_MODE && size == sizeof mode) {
            memcpy(&mode, data, size);
        } else if (property == ONI_STREAM_PROPERTY_MIRRORING && size == sizeof is_mirrored) {
            memcpy(&is_mirrored, data, size);
        } else {
            return ONI_STATUS_NOT_SUPPORTED;
        }
        return ONI_STATUS_OK;
    }
};

class Device : public DeviceBase {
    OniStatus getSensorInfoList(OniSensorInfo **sensors, int *count) override {
        *sensors = &SENSOR, *count = 1;
        return ONI_STATUS_OK;
    }
    StreamBase *createStream(OniSensorType) override { return new Stream; }
    void destroyStream(StreamBase *stream) override { delete stream; }
};

class Driver : public DriverBase {
    bool is_plugged = false;

    void look() {
        if (is_plugged == (fault() != "unplugged")) return;
        is_plugged = !is_plugged;
        is_plugged ? deviceConnected(&INFO) : deviceDisconnected(&INFO);
    }

public:
    using DriverBase::DriverBase;

    OniStatus initialize(DeviceConnectedCallback connected, DeviceDisconnectedCallback disconnected,
                         DeviceStateChangedCallback changed, void *cookie) override {
        DriverBase::initialize(connected, disconnected, changed, cookie);
        look();
        std::thread([this] {
            for (;; look()) std::this_thread::sleep_for(20ms);
        }).detach();
        return ONI_STATUS_OK;
    }

    DeviceBase *deviceOpen(const char *, const char *) override {
        if (fault() != "busy") return new Device;
        getServices().errorLoggerAppend("Failed to set USB interface!");
        return nullptr;
    }

    void deviceClose(DeviceBase *device) override { delete device; }

    void shutdown() override {
        // The library holds its lock here, so a camera that is plugged in now would hang both.
        abort();
    }
};

ONI_EXPORT_DRIVER(Driver)
