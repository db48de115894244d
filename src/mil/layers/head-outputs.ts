import type { Value } from '../../nn/graph/graph';

export interface HeadOutputs {
  /** One per class, or a single one for two classes. */
  logits: Value;
  /** [1, N], or [C, N] with a branch per class. Without it, gradient attribution stands in. */
  attention?: Value;
  /** [H, N], where `attention` is a mean over heads. */
  heads?: Value;
  /** Signed, and positive towards the last class. */
  evidence?: Value;
  /** [N, C]: what each instance would be called alone. */
  instances?: Value;
  /** [H, N]: each head's scores before softmax, where neither `heads` nor `attention` has them. */
  scores?: Value;
  /** [N, M], for CLAM's instance loss. */
  embedded?: Value;
  /** [layers, N, slots]: each node's attention to those in its row of `Neighbours`. */
  graph?: Value;
}
