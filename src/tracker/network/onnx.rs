//! Reads the few ONNX operators that `training/networks.py` uses.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use rten_onnx::onnx::{AttributeProto, ModelProto, NodeProto, TensorProto};

use super::{Convolution, Geometry, Instructions, Layer, Operation, QuantisedConvolution};

/// The layers, and the indices of the images that are the network's outputs.
pub fn read(file: &[u8], instructions: Option<Instructions>) -> Result<(Vec<Layer>, Vec<usize>)> {
    let graph = ModelProto::parse_buf(file)?.graph.context("no graph")?;
    let mut reader = Reader { instructions, ..Reader::default() };
    reader.images.extend(graph.input.iter().filter_map(|input| Some((input.name.as_deref()?, 0))));
    for tensor in &graph.initializer {
        reader.constants.insert(tensor.name.as_deref().unwrap_or_default(), numbers(tensor));
    }
    for node in &graph.node {
        reader.add(node).with_context(|| node.name.clone().unwrap_or_default())?;
    }
    let outputs = graph.output.iter().map(|output| reader.image(output.name.as_ref()));
    let outputs = outputs.collect::<Result<_>>()?;
    Ok((reader.layers, outputs))
}

#[derive(Default)]
struct Reader<'a> {
    constants: HashMap<&'a str, Vec<f32>>,
    images: HashMap<&'a str, usize>,
    layers: Vec<Layer>,
    instructions: Option<Instructions>,
}

impl<'a> Reader<'a> {
    fn add(&mut self, node: &'a NodeProto) -> Result<()> {
        let output = node.output.first().context("no output")?;
        let image = |n: usize| self.image(node.input.get(n));
        let (operation, second_input) = match node.op_type.as_deref().unwrap_or_default() {
            "Constant" => {
                let tensor = attribute(node, "value")?.t.as_ref().context("no tensor")?;
                self.constants.insert(output, numbers(tensor));
                return Ok(());
            }
            "Relu" => return self.fuse_activation(node, [0.0, f32::INFINITY]),
            "Clip" => {
                let clamp = [self.constant(node, 1)?[0], self.constant(node, 2)?[0]];
                return self.fuse_activation(node, clamp);
            }
            "Conv" => (self.convolution(image(0)?, node)?, 0),
            "Add" => (Operation::AddScaled(1.0), 1),
            "Mul" => (Operation::AddScaled(self.constant(node, 1)?[0] - 1.0), 0),
            "Resize" if self.constant(node, 2)? == [1.0, 1.0, 2.0, 2.0] => (Operation::Upsample, 0),
            other => bail!("the operator {other} is not supported"),
        };
        let inputs = [image(0)?, image(second_input)?];
        self.layers.push(Layer { operation, inputs, clamp: [f32::NEG_INFINITY, f32::INFINITY] });
        self.images.insert(output, self.layers.len());
        Ok(())
    }

    fn convolution(&self, input: usize, node: &NodeProto) -> Result<Operation> {
        let same_on_each_side = |name| match attribute(node, name)?.ints.split_first() {
            Some((first, rest)) if rest.iter().all(|n| n == first) => Ok(usize::try_from(*first)?),
            _ => bail!("uneven {name}"),
        };
        let size = same_on_each_side("kernel_shape")?;
        let (stride, padding) = (same_on_each_side("strides")?, same_on_each_side("pads")?);
        let geometry = Geometry { size, stride, padding };
        let (weights, biases) = (self.constant(node, 1)?, self.constant(node, 2)?);
        let quantised = self
            .instructions
            .filter(|_| self.is_never_negative(input))
            .and_then(|kind| QuantisedConvolution::new(kind, weights, biases, geometry));
        let in_floats = || Operation::Conv(Convolution::new(weights, biases, geometry));
        Ok(quantised.map_or_else(in_floats, Operation::QuantisedConv))
    }

    fn is_never_negative(&self, image: usize) -> bool {
        let Some(layer) = image.checked_sub(1).map(|n| &self.layers[n]) else { return false };
        let is_sum = matches!(layer.operation, Operation::AddScaled(1.0));
        layer.clamp[0] >= 0.0 || (is_sum && layer.inputs.iter().all(|&n| self.is_never_negative(n)))
    }

    /// Fuses a ReLU or a Clip into the layer before it, whose own result then no longer exists.
    fn fuse_activation(&mut self, node: &'a NodeProto, clamp: [f32; 2]) -> Result<()> {
        let image = self.image(node.input.first())?;
        ensure!(image == self.layers.len(), "an activation must follow its layer");
        let can_clamp = |layer: &&mut Layer| !matches!(layer.operation, Operation::Upsample);
        self.layers.last_mut().filter(can_clamp).context("no layer to fuse with")?.clamp = clamp;
        self.images.remove(node.input[0].as_str());
        self.images.insert(&node.output[0], image);
        Ok(())
    }

    fn image(&self, name: Option<&String>) -> Result<usize> {
        name.and_then(|name| self.images.get(name.as_str())).copied().context("an unknown image")
    }

    /// Never empty.
    fn constant(&self, node: &NodeProto, input: usize) -> Result<&[f32]> {
        let values = node.input.get(input).and_then(|name| self.constants.get(name.as_str()));
        Ok(values.filter(|values| !values.is_empty()).context("a missing constant")?)
    }
}

fn attribute<'a>(node: &'a NodeProto, name: &str) -> Result<&'a AttributeProto> {
    let found = node.attribute.iter().find(|attribute| attribute.name.as_deref() == Some(name));
    found.with_context(|| format!("no {name}"))
}

fn numbers(tensor: &TensorProto) -> Vec<f32> {
    let Some(bytes) = &tensor.raw_data else { return tensor.float_data.clone() };
    bytes.borrow().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}
