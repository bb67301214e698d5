/* An ALSA plug-in that behaves as a sound card: it keeps time, reports its delay, and can run dry.
 *
 * It works in the folder named by GW6_CARD. `start` holds the monotonic time of the first frame
 * of `played.raw` (stereo int16, 48 kHz), where every frame lies at the time it reached the output.
 * These files, if present, are faults: `unplugged`, `stalled`, `no-delay` (as Windows's MME).
 */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/timerfd.h>

enum { RATE_HZ = 48000, FRAME_BYTES = 4 };

static snd_pcm_ioplug_t card;
static int folder, tape, running;
static double tape_start_s;
static long run_start, written; /* in frames: on the tape, and since the last prepare */
static char prefill[1 << 20];

static int fault(const char *name) { return faccessat(folder, name, F_OK, 0) == 0; }

static double now_s(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static long played(void) {
  return running ? (long)((now_s() - tape_start_s) * RATE_HZ) - run_start : 0;
}

static int record(const void *frames, long first, long count) {
  return pwrite(tape, frames, count * FRAME_BYTES, (run_start + first) * FRAME_BYTES) < 0 ? -EIO : 0;
}

static int start(snd_pcm_ioplug_t *io) {
  if (!tape_start_s) {
    int note = openat(folder, "start", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    dprintf(note, "%.6f", tape_start_s = now_s());
    close(note);
    if (ftruncate(tape, 0)) return -EIO;
  }
  run_start = (now_s() - tape_start_s) * RATE_HZ;
  running = 1;
  return record(prefill, 0, written);
}

/* What was still in the buffer is never heard. */
static int stop(snd_pcm_ioplug_t *io) {
  int failed = running && ftruncate(tape, (run_start + played()) * FRAME_BYTES);
  running = 0;
  return failed ? -EIO : 0;
}

static int prepare(snd_pcm_ioplug_t *io) {
  running = written = 0;
  return fault("unplugged") ? -ENODEV : 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
  if (fault("stalled")) return io->hw_ptr % io->buffer_size;
  long position = played();
  if (position > written || fault("unplugged")) return -EPIPE;
  return position % io->buffer_size;
}

static int delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *frames) {
  *frames = fault("no-delay") ? 0 : written - played();
  return 0;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t count) {
  const char *frames = (char *)areas->addr + offset * FRAME_BYTES;
  if (!running) memcpy(prefill + written * FRAME_BYTES, frames, count * FRAME_BYTES);
  else if (record(frames, written, count)) return -EIO;
  written += count;
  return count;
}

static int revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned n, unsigned short *events) {
  uint64_t ticks;
  *events = 0;
  if (read(io->poll_fd, &ticks, sizeof ticks) < 0) return 0;
  snd_pcm_sframes_t room = snd_pcm_avail_update(io->pcm);
  *events = room < 0 ? POLLERR : room >= (long)io->period_size ? POLLOUT : 0;
  return 0;
}

static int release(snd_pcm_ioplug_t *io) { return close(io->poll_fd) | close(tape) | close(folder); }

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = start, .stop = stop, .prepare = prepare, .pointer = pointer, .delay = delay,
    .transfer = transfer, .poll_revents = revents, .close = release};

SND_PCM_PLUGIN_DEFINE_FUNC(card) {
  static const unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_S16_LE;
  static const struct itimerspec every_ms = {{0, 1000000}, {0, 1000000}};
  if (stream != SND_PCM_STREAM_PLAYBACK) return -ENOENT;
  folder = open(getenv("GW6_CARD"), O_DIRECTORY);
  tape = openat(folder, "played.raw", O_WRONLY | O_CREAT, 0600);
  tape_start_s = 0;
  card = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION, .name = "card",
                            .callback = &callbacks, .poll_events = POLLIN,
                            .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK)};
  timerfd_settime(card.poll_fd, 0, &every_ms, NULL);
  int error = snd_pcm_ioplug_create(&card, name, stream, mode);
  if (error) return error;
  snd_pcm_ioplug_set_param_list(&card, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
  snd_pcm_ioplug_set_param_list(&card, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
  snd_pcm_ioplug_set_param_minmax(&card, SND_PCM_IOPLUG_HW_CHANNELS, 2, 2);
  snd_pcm_ioplug_set_param_minmax(&card, SND_PCM_IOPLUG_HW_RATE, RATE_HZ, RATE_HZ);
  snd_pcm_ioplug_set_param_minmax(&card, SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
  snd_pcm_ioplug_set_param_minmax(&card, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, sizeof prefill / 16);
  *pcmp = card.pcm;
  return 0;
}

SND_PCM_PLUGIN_SYMBOL(card);
