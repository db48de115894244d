"""Write what PyTorch and torchmil compute for the layers and options that no checkpoint reaches."""

import torch
from safetensors.torch import save_file
from torch import nn
from torchmil.nn.transformers import NystromTransformerEncoder

from product import REFERENCE


@torch.no_grad()
def main() -> None:
    torch.manual_seed(0)
    x, attention = torch.randn(1, 7, 8), nn.MultiheadAttention(8, 2, bias=False, batch_first=True)
    nystrom = NystromTransformerEncoder(8, None, 8, 2, 2, 3, 5, use_mlp=True, add_self=True)
    is_padding, is_later = torch.arange(7)[None] > 4, torch.ones(7, 7).triu(1).bool()
    padded, mean = attention(x, x, x, key_padding_mask=is_padding)
    causal, heads = attention(x, x, x, attn_mask=is_later, average_attn_weights=False)
    tensors = {
        "x": x[0],
        "attention.qkv_nn.weight": attention.in_proj_weight,
        "attention.out_proj.weight": attention.out_proj.weight,
        "attention.out_proj.bias": torch.zeros(8),
        **{f"nystrom.{key}": value for key, value in nystrom.state_dict().items()},
        **{"padding": 1 - is_padding.float(), "padded": padded, "mean": mean},
        **{"order": 1 - is_later.float(), "causal": causal, "heads": heads},
        "encoded": nystrom(x),
    }
    save_file({k: v.contiguous() for k, v in tensors.items()}, REFERENCE / "mil/layers.safetensors")


if __name__ == "__main__":
    main()
