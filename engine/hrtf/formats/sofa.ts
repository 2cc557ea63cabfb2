// SOFA (AES69). What a file holds is judged by its variables, since attributes are often missing or wrong.
import { basename } from 'node:path';
import { Fault } from '../../fault';
import type { DatasetFile, Measurements, RepairLog } from '../measurements';
import { withHdf5, type Hdf5File } from './hdf5';
import { declaresRightFirst, readPositions } from './sofa-positions';
import { readImpulseResponses } from './sofa-responses';
import { readTransferFunctions } from './sofa-spectra';

export function isHeadphoneResponse({ attributes }: Hdf5File): boolean {
  return /headphone/i.test(attributes.SOFAConventions ?? '');
}

/** The pairs, without their directions. */
export function readPairs(file: Hdf5File, log: RepairLog, progress?: (share: number) => void): Measurements {
  const [impulses, real, sections] = ['Data.IR', 'Data.Real', 'Data.SOS'].map((name) => file.variable(name));
  if (impulses) return readImpulseResponses(file, impulses, log, progress);
  if (real) return readTransferFunctions(file, real, log);
  if (sections) {
    const receivers = sections.shape[1] === 1 ? ' for one receiver' : '';
    throw new Fault(
      'not an HRTF set',
      `${file.path} holds second-order filter sections${receivers}, as near-field filters do. ` +
        'Choose a set of impulse responses or transfer functions for two ears.',
    );
  }
  throw new Fault(
    'wrong kind of file',
    `${file.path} is an HDF5 file with no Data.IR or Data.Real, so it is not a SOFA set of responses.`,
  );
}

export function readSofa(path: string, log: RepairLog, progress?: (share: number) => void): Promise<DatasetFile> {
  return withHdf5(path, (file) => {
    if (isHeadphoneResponse(file)) {
      throw new Fault(
        'headphone response',
        `${path} is a headphone response, not an HRTF set. Give it to an output as its headphone equalisation.`,
      );
    }
    const measurements = readPairs(file, log, progress);
    readPositions(file, measurements, log);
    const { attributes } = file;
    return {
      name: basename(path),
      convention: attributes.SOFAConventions ?? 'SOFA, no convention stated',
      licence: attributes.License ?? '',
      attributes,
      measurements,
      declaresRightFirst: declaresRightFirst(file),
    };
  });
}
