use taxi_trip::{Cents, Name, Point, Time, Zone};

/// What is still to be read. Every method gives `None` if the text is not what it reads.
pub struct Cursor<'a>(pub &'a [u8]);

// Inlined, a literal's length is a constant, and the cursor stays in registers.
impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn expect(&mut self, literal: &[u8]) -> Option<()> {
        self.0 = self.0.strip_prefix(literal)?;
        Some(())
    }

    #[inline(always)]
    pub fn optional<T>(
        &mut self,
        field: &[u8],
        value: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        if self.expect(field).is_some() { value(self).map(Some) } else { Some(None) }
    }

    /// The bytes up to the first that does not `fit`.
    #[inline]
    pub fn take_while(&mut self, fits: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| fits(byte)).count());
        taken
    }

    /// The text of a JSON string, number, boolean or null, found without decoding it.
    #[inline]
    pub fn scalar(&mut self) -> Option<&'a [u8]> {
        let start = self.0;
        if self.expect(b"\"").is_some() {
            loop {
                self.take_while(|byte| !matches!(byte, b'"' | b'\\'));
                if self.expect(b"\"").is_some() {
                    break;
                }
                // A backslash, and the byte that it escapes.
                self.0 = self.0.get(2..)?;
            }
        } else if self
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E'))
            .is_empty()
        {
            self.expect(b"null").or_else(|| self.expect(b"true")).or_else(|| self.expect(b"false"))?;
        }
        Some(&start[..start.len() - self.0.len()])
    }

    #[inline(always)]
    pub fn integer(&mut self) -> Option<u64> {
        let (mut number, mut digits) = (0_u64, 0);
        while let Some(digit @ b'0'..=b'9') = self.0.get(digits) {
            number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
            digits += 1;
        }
        self.0 = &self.0[digits..];
        (digits > 0).then_some(number)
    }

    #[inline(always)]
    pub fn time(&mut self, field: &[u8]) -> Option<Time> {
        self.expect(field)?;
        let (text, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Time::from_bytes(text)
    }

    /// A string. `recent` is a cache of up to eight names by their last byte, since interning takes a lock.
    #[inline(always)]
    pub fn name(&mut self, recent: &mut [Option<Name>]) -> Option<Name> {
        let inside = self.0.strip_prefix(b"\"")?;
        let end = inside.iter().position(|&byte| byte == b'"' || byte == b'\\')?;
        if inside[end] == b'"' {
            self.0 = &inside[end + 1..];
            let text = &inside[..end];
            let Some(slot) = recent.get_mut(usize::from(text.last()? % 8)) else {
                return intern(str::from_utf8(text).ok()?);
            };
            if slot.is_none_or(|name| name.as_str().as_bytes() != text) {
                *slot = intern(str::from_utf8(text).ok()?);
            }
            return *slot;
        }
        let name;
        (name, self.0) = escaped_name(self.0)?;
        Some(name)
    }

    #[inline(always)]
    pub fn point(&mut self, latitude: &[u8]) -> Option<Point> {
        let lon = self.double()?;
        self.expect(latitude)?;
        Point::new(lon, self.double()?)
    }

    #[inline(always)]
    pub fn double(&mut self) -> Option<f64> {
        let (number, length) = fast_float2::parse_partial(self.0).ok()?;
        self.0 = &self.0[length..];
        Some(number)
    }

    /// Reads nothing unless `field` comes next and names a zone. Any other location id is the first of the extras.
    #[inline(always)]
    pub fn zone(&mut self, field: &[u8]) -> Option<Zone> {
        let mut ahead = Self(self.0.strip_prefix(field)?);
        let zone = Zone::new(ahead.integer()?.try_into().ok()?)?;
        *self = ahead;
        Some(zone)
    }

    #[inline(always)]
    pub fn cents(&mut self) -> Option<Cents> {
        let sign = if self.expect(b"-").is_some() { -1 } else { 1 };
        let dollars = self.integer().filter(|&dollars| dollars <= Cents::LIMIT as u64 / 100)?;
        let [b'.', tens @ b'0'..=b'9', ones @ b'0'..=b'9', rest @ ..] = self.0 else { return None };
        self.0 = rest;
        Some(Cents::new(sign * (dollars as i64 * 100 + i64::from((tens - b'0') * 10 + (ones - b'0')))))
    }
}

/// The string that `json` begins with, and what follows it.
#[cold]
fn escaped_name(json: &[u8]) -> Option<(Name, &[u8])> {
    let mut strings = serde_json::Deserializer::from_slice(json).into_iter::<String>();
    let name = intern(&strings.next()?.ok()?)?;
    Some((name, &json[strings.byte_offset()..]))
}

fn intern(text: &str) -> Option<Name> {
    (1..=Name::LIMIT).contains(&text.len()).then(|| Name::new(text))
}
