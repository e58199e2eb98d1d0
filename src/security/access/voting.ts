import type { AccessContext, AccessRule } from './access-rule.js';
import { checkChoice } from '../check-options.js';

export type Vote = 'grant' | 'deny' | 'abstain';
export type Voter = (context: AccessContext) => Promise<Vote> | Vote;

const STRATEGIES = {
  affirmative: (grants: number) => grants > 0,
  consensus: (grants: number, denials: number) => grants > denials,
  unanimous: (grants: number, denials: number) => grants > 0 && denials === 0,
};

/** A rule that voters decide. If all abstain, or a consensus is tied, it denies. */
export function byVote(
  voters: readonly Voter[],
  strategy: keyof typeof STRATEGIES = 'affirmative',
): AccessRule {
  checkChoice('strategy', strategy, Object.keys(STRATEGIES));
  return {
    description: `${strategy} vote`,
    async allows(context) {
      const votes = await Promise.all(voters.map(async (voter) => voter(context)));
      const count = (wanted: Vote): number => votes.filter((vote) => vote === wanted).length;
      // Anything that is not a vote counts against.
      return STRATEGIES[strategy](count('grant'), votes.length - count('grant') - count('abstain'));
    },
  };
}
