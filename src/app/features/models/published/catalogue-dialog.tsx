import { group } from 'd3-array';
import { type ReactNode, useEffect, useId, useState } from 'react';
import { CATALOGUE, type Entry, findEntry, UNVERIFIED } from '../../../../nn/published/catalogue';
import { startAnalysis } from '../../../document/runs';
import { showDialog } from '../../../page/dialog';
import { formatBytes, formatDuration } from '../../../page/format';
import { chooseModel, useModels } from '../../../page/library';
import { TextInput } from '../../../widgets/fields';
import { Modal } from '../../../widgets/modal';
import { useDocument } from '../../../widgets/use-document';
import { downloadPublished, lookUpModel, resetTransfer, useTransfer } from './actions';
import { makeEstimator } from './estimate';
import './published.css';

const GROUPS = group(CATALOGUE, (entry) => entry.group);

function useEstimator(): ((entry: Entry) => number) | undefined {
  const doc = useDocument();
  const [found, setFound] = useState<{ estimate?: (entry: Entry) => number }>({});
  useEffect(() => {
    // A failure leaves only the times out.
    makeEstimator(doc).then(
      (estimate) => setFound({ estimate: estimate ?? undefined }),
      () => {},
    );
  }, [doc]);
  return found.estimate;
}

interface TokenFieldProps {
  value: string;
  onChange(token: string): void;
}

function TokenField({ value, onChange }: TokenFieldProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>Access token</label>
      <input
        id={id}
        type="password"
        autoComplete="off"
        placeholder="Used once, and never stored"
        value={value}
        onChange={({ target }) => onChange(target.value.trim())}
      />
    </div>
  );
}

function Footer({ name }: { name: string }): ReactNode {
  const doc = useDocument();
  const { offer, cancel, share, problem, needsToken } = useTransfer();
  const [token, setToken] = useState('');
  const entry = findEntry(name);
  const kept = useModels(({ models }) => models.find(({ card }) => card.source?.id === name));
  const bytes = offer?.bytes ?? (entry && entry.megabytes * 1e6);
  function go(): void {
    if (!kept) {
      void (bytes ? downloadPublished : lookUpModel)(name, token);
      return;
    }
    showDialog(null);
    chooseModel(kept);
    void startAnalysis(doc, kept, 'slide');
  }
  const firstLabel = kept ? 'Run' : bytes ? `Download ${formatBytes(bytes)} and run` : 'Look it up';
  return (
    <>
      {entry && (
        <p className="small">
          By {entry.authors}. Trained on {entry.trainingData}. Licence: {entry.licence}
          {entry.isNonCommercial && ', for non-commercial use only'}.{' '}
          {!entry.isVerified && UNVERIFIED}
        </p>
      )}
      {problem && (
        <p className="problem" role="alert">
          {problem}
        </p>
      )}
      {needsToken && <TokenField value={token} onChange={setToken} />}
      {cancel && <progress aria-label="Download" value={share} />}
      <footer className="catalogue-footer">
        <p className="muted small">
          The model comes from huggingface.co, and stays in this browser. No pixel of your slide is
          sent.
        </p>
        {cancel ? (
          <button type="button" onClick={cancel}>
            Cancel
          </button>
        ) : (
          <button type="button" className="primary" disabled={!name.trim()} onClick={go}>
            {problem ? 'Try again' : firstLabel}
          </button>
        )}
      </footer>
    </>
  );
}

export default function CatalogueDialog(): ReactNode {
  const [name, setName] = useState('');
  const [isTyped, setIsTyped] = useState(false);
  const estimate = useEstimator();
  const models = useModels((state) => state.models);
  useEffect(() => resetTransfer, []);
  function choose(next: string, byTyping: boolean): void {
    resetTransfer();
    setName(next);
    setIsTyped(byTyping);
  }
  return (
    <Modal title="Published models">
      <div className="catalogue">
        {[...GROUPS].map(([title, entries]) => (
          <fieldset key={title}>
            <legend>{title}</legend>
            {entries.map((entry) => (
              <label key={entry.id} className="checkbox">
                <input
                  type="radio"
                  name="entry"
                  checked={!isTyped && name === entry.id}
                  onChange={() => choose(entry.id, false)}
                />
                <span className="clipped">{entry.title}</span>
                {entry.isNonCommercial && <span className="badge">Non-commercial</span>}
                <span className="muted push">
                  {models.some(({ card }) => card.source?.id === entry.id)
                    ? 'here'
                    : `${entry.megabytes} MB`}
                </span>
                <span className="muted time" title="On this slide, on this computer">
                  {estimate && `about ${formatDuration(estimate(entry))}`}
                </span>
              </label>
            ))}
          </fieldset>
        ))}
      </div>
      <TextInput
        label="Or any owner/name"
        value={isTyped ? name : ''}
        onChange={(text) => choose(text, true)}
      />
      <Footer key={name} name={name} />
    </Modal>
  );
}
