//! A sun and four planets under gravity, in small steps.

const STEPS: usize = 5_000_000;

#[derive(Default)]
struct Body {
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
    mass: f64,
}

fn planet(distance: f64, mass: f64) -> Body {
    Body { x: distance, y: 0.0, z: distance / 50.0, vx: 0.0, vy: (40.0 / distance).sqrt(), vz: 0.01, mass }
}

fn advance(bodies: &mut [Body], dt: f64) {
    let mut rest = &mut *bodies;
    while let [a, others @ ..] = rest {
        for b in others.iter_mut() {
            let (dx, dy, dz) = (a.x - b.x, a.y - b.y, a.z - b.z);
            let squared = dx * dx + dy * dy + dz * dz;
            let pull = dt / (squared * squared.sqrt());
            let (on_a, on_b) = (b.mass * pull, a.mass * pull);
            a.vx -= dx * on_a;
            a.vy -= dy * on_a;
            a.vz -= dz * on_a;
            b.vx += dx * on_b;
            b.vy += dy * on_b;
            b.vz += dz * on_b;
        }
        rest = others;
    }
    for body in bodies {
        body.x += dt * body.vx;
        body.y += dt * body.vy;
        body.z += dt * body.vz;
    }
}

fn main() {
    let sun = Body { mass: 40.0, ..Body::default() };
    let mut bodies = vec![sun, planet(5.2, 0.038), planet(9.5, 0.011), planet(19.2, 0.0017), planet(30.1, 0.002)];
    for _ in 0..STEPS {
        advance(&mut bodies, 0.01);
    }
    for body in bodies {
        println!("{} {} {}", body.x, body.y, body.z);
    }
}
