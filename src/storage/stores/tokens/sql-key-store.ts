import { MoreThan } from 'typeorm';
import { SigningKeyRow } from '../../../../entities/index.js';
import type { KeyStore, StoredKey } from '../../../oauth/keys/key-store.js';
import { RevisionCache } from '../../cache/revision-cache.js';
import type { Database } from '../../database/database.js';
import { markForRemoval } from './mirror-marks.js';
import { revokeAdoptedGrants } from './revocations.js';

export class SqlKeyStore implements KeyStore {
  readonly #cache: RevisionCache<StoredKey[]>;

  constructor(private readonly database: Database) {
    this.#cache = new RevisionCache(database.revisions, 'keys', 1);
  }

  all(): Promise<readonly StoredKey[]> {
    return this.#cache.get('all', () =>
      this.database.read((manager) =>
        manager.find(SigningKeyRow, { order: { activatesAt: 'DESC', id: 'ASC' } }),
      ),
    );
  }

  async addFirst(key: StoredKey): Promise<void> {
    await this.database.change(['keys'], async (manager) => {
      if (!(await manager.existsBy(SigningKeyRow, { purpose: key.purpose }))) {
        await manager.insert(SigningKeyRow, key);
      }
    });
  }

  save(keys: readonly StoredKey[]): Promise<void> {
    return this.change(() => keys);
  }

  revokeAdoptedGrants(): Promise<void> {
    return this.database.change(['tokens'], async (manager) => {
      const keys = await manager.findBy(SigningKeyRow, {
        origin: 'imported',
        retiresAt: MoreThan(Date.now()),
      });
      await revokeAdoptedGrants(
        manager,
        keys.map(({ id }) => id),
      );
    });
  }

  async rename(id: string, newId: string): Promise<void> {
    await this.database.change(['keys'], (manager) => manager.update(SigningKeyRow, { id }, { id: newId }));
  }

  async change(change: (keys: readonly StoredKey[]) => readonly StoredKey[]): Promise<void> {
    await this.database.change(['keys'], async (manager) => {
      const keys = [...change(await manager.find(SigningKeyRow))];
      await manager.upsert(SigningKeyRow, keys, ['id']);
      const retired = keys.filter(({ retiresAt }) => retiresAt <= Date.now()).map(({ id }) => id);
      await markForRemoval(manager, 'key_id', retired);
    });
  }
}
