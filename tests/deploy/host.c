/* A simulator in miniature, for Linux and Windows. It knows the libraries by their entry points and by the
 * layouts that CIGRE TB 958 and FMI 2.0 give, as offsets on a 64-bit system, and by nothing of nnpss.
 *
 *   host cigre LIBRARY... <samples    steps each in turn, and prints a row of their outputs for each sample
 *   host fmi LIBRARY GUID <samples    likewise
 *
 * A sample is a line with the speed, P, Q and the voltage. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) ((void*)LoadLibraryA(path))
#define FIND(library, name) ((void*)GetProcAddress((HMODULE)(library), name))
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW | RTLD_GLOBAL)
#define FIND(library, name) dlsym(library, name)
#endif

#define AT(Type, base, offset) (*(Type*)((char*)(base) + (offset)))
#define CALL(library, name, Arguments) ((int(*) Arguments)FIND(library, name))

static double sample[4];

static int read_sample(void) {
  return scanf("%lf %lf %lf %lf", sample, sample + 1, sample + 2, sample + 3) == 4;
}

static void require(int condition, const char* what) {
  if (condition) return;
  fprintf(stderr, "%s is wrong\n", what);
  exit(1);
}

static void give_inputs(const void* info, void* instance) {
  static const char* const names[] = {"speed_deviation", "active_power", "reactive_power", "voltage"};
  for (int port = 0; port < AT(int32_t, info, 100); ++port) {
    const char* const signal = AT(const char*, info, 104) + 32 * port;
    require(AT(int32_t, signal, 24) == 9 && AT(int32_t, signal, 28) == 1, "an input's type");
    for (int i = 0; i < 4; ++i) {
      if (strcmp(AT(const char*, signal, 0), names[i]) == 0) AT(double*, instance, 0)[port] = sample[i];
    }
  }
}

static void run_cigre(int count, char** paths) {
  void *libraries[4], *instances[4];
  const void* infos[4];
  for (int i = 0; i < count; ++i) {
    require((libraries[i] = OPEN(paths[i])) != NULL, "the library");
    infos[i] = ((const void* (*)(void))FIND(libraries[i], "Model_GetInfo"))();
    require(
        AT(double, infos[i], 88) == 0.01 && AT(uint8_t, infos[i], 96) == 3 && AT(int32_t, infos[i], 112) == 1,
        "the model's information");
    instances[i] = calloc(1, 80);
    AT(void*, instances[i], 0) = calloc(4, 8);
    AT(void*, instances[i], 8) = calloc(1, 8);
    AT(void*, instances[i], 56) = calloc((size_t)AT(int32_t, infos[i], 144), 4);
    AT(void*, instances[i], 64) = calloc((size_t)AT(int32_t, infos[i], 148), 4);
    require(CALL(libraries[i], "Model_CheckParameters", (void*))(instances[i]) == 0, "the check");
    /* A host may initialise before it has any inputs, and then again. */
    require(CALL(libraries[i], "Model_Initialize", (void*))(instances[i]) == 0, "the first start");
  }
  for (int k = 0; read_sample(); ++k) {
    for (int i = 0; i < count; ++i) {
      give_inputs(infos[i], instances[i]);
      if (k == 0) require(CALL(libraries[i], "Model_Initialize", (void*))(instances[i]) == 0, "the start");
      require(CALL(libraries[i], "Model_Outputs", (void*))(instances[i]) == 0, "a step");
      printf("%.9g ", AT(double*, instances[i], 8)[0]);
    }
    printf("\n");
  }
}

/* In the order of Simulink's FMI Kit, which sets no input until initialisation has ended. */
static void run_fmi(const char* path, const char* guid) {
  static const unsigned inputs[] = {0, 1, 2, 3}, output = 4;
  void* const callbacks[] = {NULL, (void*)calloc, (void*)free, NULL, NULL};
  void* const library = OPEN(path);
  require(library != NULL, "the library");
  void* const unit = ((void* (*)(const char*, int, const char*, const char*, const void*, int, int))FIND(
      library, "fmi2Instantiate"))("unit", 1, guid, "", callbacks, 0, 0);
  require(unit != NULL, "the instance");
  CALL(library, "fmi2EnterInitializationMode", (void*))(unit);
  CALL(library, "fmi2ExitInitializationMode", (void*))(unit);
  for (int k = 0; read_sample(); ++k) {
    double value = 0;
    CALL(library, "fmi2SetReal", (void*, const unsigned*, size_t, const double*))(unit, inputs, 4, sample);
    require(CALL(library, "fmi2DoStep", (void*, double, double, int))(unit, 0.01 * k, 0.01, 1) == 0,
            "a step");
    CALL(library, "fmi2GetReal", (void*, const unsigned*, size_t, double*))(unit, &output, 1, &value);
    printf("%.9g\n", value);
  }
}

int main(int count, char** arguments) {
  require(count >= 3 && count <= 6, "the usage");
  if (strcmp(arguments[1], "fmi") == 0) {
    run_fmi(arguments[2], arguments[3]);
  } else {
    run_cigre(count - 2, arguments + 2);
  }
  return 0;
}
