import type { Command } from 'commander';
import { operationCommand } from './operation-command.js';

export function addAccessCommands(program: Command): void {
  const role = program.command('role').description('manage the permissions of roles');
  operationCommand(role, 'list', 'list roles', {
    operation: 'listRoles',
    columns: ['name', 'origin', 'permissions'],
  });
  operationCommand(role, 'set <name> [permissions...]', "replace a role's permissions", {
    operation: 'setRole',
  });
  operationCommand(role, 'remove <name>', "remove a role's permissions", {
    operation: 'removeRole',
    done: 'Removed.',
  });

  const rule = program.command('rule').description('manage the URL rules for pages');
  operationCommand(rule, 'list', 'list rules, in the order in which they are tried', {
    operation: 'listRules',
    columns: ['id', 'origin', 'path', 'access'],
  });
  operationCommand(rule, 'add <path> <access>', 'add a rule: an Ant pattern and an expression', {
    operation: 'addRule',
  }).option('--position <n>', 'its place among the stored rules (default last)');
  operationCommand(rule, 'remove <id>', 'remove a rule', { operation: 'removeRule', done: 'Removed.' });
}
