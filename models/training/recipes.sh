#!/usr/bin/env bash
# The recipes of all bundled models, in the order in which they depend on each other.
# On one core, tumour takes about three hours, nuclei two, its narrow network and encoder one each, and the others half of one or less.
set -euo pipefail
cd "$(dirname "$0")"

pip install -r requirements.txt
python prepare_slides.py
python train_tumour_encoder.py
python write_tumour_encoder.py
python encode_slides.py
python train_tumour_head.py --test
python train_nuclei.py
python train_immuno_base.py
python train_immuno.py none
python export_immuno.py
python train_immuno.py dcis bcdata shidc
python score_immuno.py folds dcis bcdata shidc
python train_idc_encoder.py
python train_idc_head.py --test
coverslip run breast-cells "$COVERSLIP_DATA"/mil/ucsb-breast/*.jpg --mpp 0.5 --mask none --format h5 --out cells
python train_breast_cells.py cells
python train_encoder.py
python score_encoder.py
python prepare_tokens.py
python train_likeness.py
python compare_features.py
python fit_click_rule.py
python train_quality.py
python quantise.py
python add_nucleus_features.py
python fit_nucleus_classes.py
python distil_nuclei.py
python score_fast.py
python write_idc_features.py idc
npx tsx describe-features.ts ../breast-idc/familiarity.safetensors idc/train
npx tsx describe-features.ts ../breast-cells/familiarity.safetensors cells
