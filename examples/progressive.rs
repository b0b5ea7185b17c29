//! Compresses a picture in three levels, and decodes it as its bytes arrive.
//!
//!     cargo run --release --example progressive -- data/astronaut.png

use vorolod::{BuildOptions, Decoder, ReadOptions, RenderOptions, Target, WriteOptions};

fn main() -> vorolod::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("data/astronaut.png".to_owned());
    let mut options = BuildOptions::default();
    options.targets = [500, 2000, 8000].map(Target::Bytes).to_vec();
    let sent = vorolod::build(&vorolod::read(path, &ReadOptions::default())?.samples, &options)?;

    let mut decoder = Decoder::new();
    for (index, packet) in sent.as_bytes().chunks(100).enumerate() {
        if decoder.feed(packet)? > 0
            && let Some(received) = decoder.hierarchy()
        {
            let level = received.levels().len() - 1;
            let grid = received.render(level, &received.lattice()?, &RenderOptions::default())?;
            let name = format!("level{level}.png");
            grid.save(&name, received.description(), &WriteOptions::default())?;
            println!("packet {}: {name} from {} sites", index + 1, received.levels()[level].points);
        }
    }
    Ok(())
}
