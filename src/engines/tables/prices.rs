//! Several priorities as one narrow cost.

use num_integer::Integer;

use crate::core::theory::Level;

/// The price of each literal, such that prices order models as the first levels do, and the number of those levels.
/// It takes as many levels as fit in 31 bits together.
pub(crate) fn pack(levels: &[Level], var_count: usize) -> (Vec<u32>, usize) {
    let divisor = |level: &Level| level.terms.iter().fold(0, |divisor, (_, cost)| cost.gcd(&divisor)).max(1);
    let values = |level: &Level| level.terms.iter().map(|(_, cost)| cost).sum::<i64>() / divisor(level) + 1;
    let products = levels.iter().scan(1i64, |product, level| {
        *product = product.checked_mul(values(level)).filter(|&product| product <= 1 << 31)?;
        Some(())
    });
    let packed = &levels[..products.count()];
    let mut prices = vec![0; if packed.iter().all(|level| level.terms.is_empty()) { 0 } else { 2 * var_count }];
    let mut unit = 1;
    for level in packed.iter().rev() {
        let divisor = divisor(level);
        for &(lit, cost) in &level.terms {
            prices[lit.index()] += (cost / divisor * unit) as u32;
        }
        unit *= values(level);
    }
    (prices, packed.len())
}
