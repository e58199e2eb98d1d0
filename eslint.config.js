import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const ENGINE = { regex: '^oidc-provider', message: 'Only src/oauth/engine imports the engine.' };
const SQL = {
  regex: '^(typeorm|sqlite3|pg$|mysql2)|/entities/',
  message: 'Only src/storage talks to the database.',
};

/** Imports point one way; see docs/architecture.md. */
function layer(folder, forbidden, packages = [ENGINE, SQL]) {
  const upwards = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})(/|\\.js$)`,
    message: `src/${folder} must not depend on: ${forbidden.join(', ')}.`,
  };
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [upwards, ...packages] }] },
  };
}

const TOP = ['cli', 'server', 'wiring'];
const FEATURES = ['pages', 'admin', 'observe', 'overload', 'federation', 'import'];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      'no-restricted-imports': ['error', { patterns: [ENGINE, SQL] }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['test/**/*.test.js'],
    rules: {
      'no-restricted-imports': ['error', { paths: [{ name: 'ava', message: "Import test from '#test'." }] }],
    },
  },
  { files: ['entities/**', 'ormconfig.ts'], rules: { 'no-restricted-imports': 'off' } },
  // Rows are plain data. They are classes only to carry TypeORM's decorators.
  { files: ['src/storage/**'], rules: { '@typescript-eslint/no-unsafe-class-instance-assignment': 'off' } },
  // An operation's type comes from its schemas.
  {
    files: ['src/admin/operations/**'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'off' },
  },
  layer('security', [...TOP, ...FEATURES, 'oauth', 'storage', 'config']),
  layer('oauth', [...TOP, ...FEATURES, 'storage']),
  layer('oauth/engine', [...TOP, ...FEATURES, 'storage'], [SQL]),
  layer('storage', TOP, [ENGINE]),
  ...FEATURES.map((folder) => layer(folder, [...TOP, 'storage'])),
);
