/* Renders moving noise sources through OpenAL Soft's HRTF on its loopback device. Usage: SOURCES BLOCKS */
#define AL_ALEXT_PROTOTYPES
#include <AL/al.h>
#include <AL/alc.h>
#include <AL/alext.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RATE = 48000, BLOCK = 128, MAX_SOURCES = 256 };

int main(int argc, char **argv) {
  if (argc != 3 || atoi(argv[1]) > MAX_SOURCES) return 2;
  const int count = atoi(argv[1]), blocks = atoi(argv[2]);
  const ALCint settings[] = {ALC_FORMAT_CHANNELS_SOFT, ALC_STEREO_SOFT, ALC_FORMAT_TYPE_SOFT, ALC_FLOAT_SOFT,
                             ALC_FREQUENCY, RATE, ALC_HRTF_SOFT, ALC_TRUE, ALC_OUTPUT_LIMITER_SOFT, ALC_FALSE, 0};
  ALCdevice *device = alcLoopbackOpenDeviceSOFT(NULL);
  alcMakeContextCurrent(alcCreateContext(device, settings));
  ALCint hrtf = 0;
  alcGetIntegerv(device, ALC_HRTF_SOFT, 1, &hrtf);
  if (!hrtf) return fputs("OpenAL Soft has no HRTF data for 48 kHz\n", stderr), 1;

  static float noise[RATE], output[2 * BLOCK];
  ALuint sources[MAX_SOURCES], buffers[MAX_SOURCES];
  alGenSources(count, sources);
  alGenBuffers(count, buffers);
  for (int s = 0; s < count; s++) {
    for (int n = 0; n < RATE; n++) noise[n] = 0.1f * (rand() / (float)RAND_MAX - 0.5f);
    alBufferData(buffers[s], AL_FORMAT_MONO_FLOAT32, noise, sizeof noise, RATE);
    alSourcei(sources[s], AL_BUFFER, (ALint)buffers[s]);
    alSourcei(sources[s], AL_LOOPING, AL_TRUE);
    alSourcePlay(sources[s]);
  }

  const double elevation = 5 * M_PI / 180;
  double energy = 0;
  for (int block = 0; block < blocks; block++) {
    for (int s = 0; s < count; s++) {
      const double azimuth = 2 * M_PI * s / count + M_PI / 2 * block * BLOCK / RATE;
      alSource3f(sources[s], AL_POSITION, -sin(azimuth) * cos(elevation), sin(elevation), -cos(azimuth) * cos(elevation));
    }
    alcRenderSamplesSOFT(device, output, BLOCK);
    energy += output[0] * output[0];
  }
  ALCcontext *context = alcGetCurrentContext();
  alcMakeContextCurrent(NULL);
  alcDestroyContext(context);
  alcCloseDevice(device);
  return energy > 0 ? 0 : 1;
}
