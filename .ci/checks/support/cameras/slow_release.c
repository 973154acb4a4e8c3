/* Preloaded, it holds up a thread at each unlocking by the function that lies from START to END in
 * librealsense, as a busy machine does now and then. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

int pthread_mutex_unlock(pthread_mutex_t *mutex) {
    static int (*unlock)(pthread_mutex_t *);
    if (!unlock) unlock = dlsym(RTLD_NEXT, "pthread_mutex_unlock");
    int result = unlock(mutex);
    char *caller = __builtin_return_address(0);
    struct dl_find_object found;
    if (_dl_find_object(caller, &found) == 0) {
        long offset = caller - (char *)found.dlfo_map_start;
        if (START <= offset && offset < END) usleep(50000);
    }
    return result;
}
