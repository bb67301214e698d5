// The LED box of gw6stream, for an Arduino Uno. ../README.md has the wiring and the protocol.

#include <Arduino.h>
#include <avr/sleep.h>
#include <util/crc16.h>

const uint8_t LED_PIN = 8;  // not 13, which the bootloader blinks
const uint8_t PROTOCOL = 1;
const uint32_t BAUD = 115200;
const uint32_t MAX_DELAY_US = 2000000;
const uint32_t MIN_FLASH_US = 1000;
const uint32_t MAX_FLASH_US = 10000000;
const uint32_t HOST_SILENCE_US = 2000000;
const int32_t STAY_AWAKE_US = 1200;  // the timer ends a sleep every 1024 us
const uint8_t LINE_SIZE = 48;

char line[LINE_SIZE];
uint8_t lineLength = 0;
bool inLine = false;

bool greeted = false;
uint32_t heardAt = 0;

// The latest order. It may wait for its time while the flash before it is still lit.
enum { NONE, ARMED, FIRED } orderState = NONE;
uint16_t orderNumber = 0;
uint32_t onAt = 0;
uint32_t flashUs = 0;

bool lit = false;
uint32_t offAt = 0;

// Signed, so that it holds across the wrap of micros() every 71 minutes.
int32_t usUntil(uint32_t moment) { return (int32_t)(moment - micros()); }

void setLeds(bool on) {
  lit = on;
  digitalWrite(LED_PIN, on ? HIGH : LOW);
}

void goDark() {
  setLeds(false);
  orderState = NONE;
}

void formatChecksum(const char *text, char *digits) {
  uint16_t crc = 0xFFFF;
  while (*text) crc = _crc_xmodem_update(crc, *text++);
  for (int8_t i = 3; i >= 0; i--, crc >>= 4) digits[i] = "0123456789ABCDEF"[crc & 15];
  digits[4] = 0;
}

// A negative value is left out. A reply that would have to wait for the line is dropped, since
// waiting would stretch a flash; the host asks again.
void reply(uint16_t number, const char *word, int32_t value) {
  char text[LINE_SIZE] = "$";
  char digits[5];
  utoa(number, text + 1, 10);
  strcat(strcat(text, " "), word);
  if (value >= 0) ltoa(value, strchr(strcat(text, " "), 0), 10);
  formatChecksum(text + 1, digits);
  strcat(strcat(strcat(text, "*"), digits), "\n");
  if (Serial.availableForWrite() >= (int)strlen(text)) Serial.write(text);
}

void reportOrder() {
  int32_t us = orderState == ARMED ? usUntil(onAt) : -usUntil(onAt);
  reply(orderNumber, orderState == ARMED ? "ARMED" : "LIT", us > 0 ? us : 0);
}

// A repeated order never flashes twice. While it waits, a repeat can only bring it forward: an
// order can be held up on its way, but cannot arrive early.
void takeOrder(uint16_t number, char *arguments) {
  uint32_t delayUs = strtoul(arguments, &arguments, 10);
  uint32_t lengthUs = strtoul(arguments, &arguments, 10);
  if (*arguments || delayUs > MAX_DELAY_US || lengthUs < MIN_FLASH_US || lengthUs > MAX_FLASH_US) {
    reply(number, "REFUSED", -1);
    return;
  }
  uint32_t wantedAt = heardAt + delayUs;
  if (orderState == NONE || number != orderNumber) {
    orderState = ARMED;
    orderNumber = number;
    onAt = wantedAt;
    flashUs = lengthUs;
  } else if (orderState == ARMED && (int32_t)(wantedAt - onAt) < 0) {
    onAt = wantedAt;
  }
  reportOrder();
}

void obey(uint16_t number, char *command) {
  if (!strcmp(command, " HELLO")) {
    greeted = true;
    goDark();
    reply(number, "GW6LED", PROTOCOL);
  } else if (!greeted) {
    reply(number, "RESET", -1);
  } else if (!strncmp(command, " FLASH ", 7)) {
    takeOrder(number, command + 7);
  } else if (!strcmp(command, " OFF")) {
    goDark();
    reply(number, "OK", -1);
  } else {
    reply(number, strcmp(command, " PING") ? "REFUSED" : "OK", -1);
  }
}

void takeLine() {
  uint32_t now = micros();
  char digits[5];
  char *star = strchr(line, '*');
  if (!star) return;
  *star = 0;
  formatChecksum(line, digits);
  if (strcmp(star + 1, digits)) return;
  heardAt = now;
  char *command;
  uint16_t number = strtoul(line, &command, 10);
  obey(number, command);
}

void takeByte(char c) {
  if (c == '$') {
    inLine = true;
    lineLength = 0;
  } else if (inLine && c == '\n') {
    inLine = false;
    line[lineLength] = 0;
    takeLine();
  } else if (inLine && lineLength < LINE_SIZE - 1) {
    line[lineLength++] = c;
  } else {
    inLine = false;
  }
}

void switchOnTime() {
  if (micros() - heardAt > HOST_SILENCE_US) goDark();
  if (lit && usUntil(offAt) <= 0) setLeds(false);
  if (!lit && orderState == ARMED && usUntil(onAt) <= 0) {
    setLeds(true);
    onAt = micros();
    offAt = onAt + flashUs;
    orderState = FIRED;
    reportOrder();
  }
}

bool edgeIsNear() {
  if (lit) return usUntil(offAt) < STAY_AWAKE_US;
  return orderState == ARMED && usUntil(onAt) < STAY_AWAKE_US;
}

void setup() {
  pinMode(LED_PIN, OUTPUT);
  goDark();
  Serial.begin(BAUD);
  set_sleep_mode(SLEEP_MODE_IDLE);
}

void loop() {
  switchOnTime();
  if (Serial.available()) {
    takeByte(Serial.read());
  } else if (!edgeIsNear()) {
    sleep_mode();
  }
}
