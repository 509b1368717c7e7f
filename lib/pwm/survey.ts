import { currentSystem } from '../system/current.js';
import { Channel, type ChannelState } from './channel.js';
import { listPwmChips, type PwmChip } from './chips.js';

interface SurveyedPwmChip extends PwmChip {
  exported: (ChannelState & { channel: number })[];
}

/** Lists the PWM chips, with the state of their exported channels. */
export function surveyPwm(): SurveyedPwmChip[] {
  return listPwmChips().map((chip) => {
    const channels = Array.from(
      { length: chip.channelCount },
      (_, i) => new Channel(currentSystem().pwm(), chip.name, i),
    );
    const exported = channels.flatMap((each, channel) => (each.exported ? { channel, ...each.state() } : []));
    return { ...chip, exported };
  });
}
