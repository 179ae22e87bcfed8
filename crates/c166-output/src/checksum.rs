//! Checksum algorithms by name.

use crc::Crc;

#[derive(Clone, Copy, Debug)]
pub struct Algorithm {
    /// As in `SUMS` or `CATALOGUE`.
    name: &'static str,
    kind: Kind,
    high_byte_first: bool,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Crc(&'static crc::Algorithm<u64>),
    /// The sum of the bytes, cut to this many bytes.
    Sum(usize),
}

macro_rules! catalogue {
    ($($name:ident)*) => {
        /// Each CRC of the catalogue, widened so that one routine computes them all.
        const CATALOGUE: &[(&str, crc::Algorithm<u64>)] = &[$((stringify!($name), {
            let crc::Algorithm { width, poly, init, refin, refout, xorout, check, residue } = crc::$name;
            let (poly, init, xorout, check, residue) = (poly as _, init as _, xorout as _, check as _, residue as _);
            crc::Algorithm { width, poly, init, refin, refout, xorout, check, residue }
        })),*];
    };
}

catalogue! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB CRC_6_CDMA2000_A
    CRC_6_CDMA2000_B CRC_6_DARC CRC_6_GSM CRC_6_G_704 CRC_7_MMC CRC_7_ROHC CRC_7_UMTS CRC_8_AUTOSAR CRC_8_BLUETOOTH
    CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A CRC_8_GSM_B CRC_8_HITAG CRC_8_I_432_1 CRC_8_I_CODE CRC_8_LTE
    CRC_8_MAXIM_DOW CRC_8_MIFARE_MAD CRC_8_NRSC_5 CRC_8_OPENSAFETY CRC_8_ROHC CRC_8_SAE_J1850 CRC_8_SMBUS
    CRC_8_TECH_3250 CRC_8_WCDMA CRC_10_ATM CRC_10_CDMA2000 CRC_10_GSM CRC_11_FLEXRAY CRC_11_UMTS CRC_12_CDMA2000
    CRC_12_DECT CRC_12_GSM CRC_12_UMTS CRC_13_BBC CRC_14_DARC CRC_14_GSM CRC_15_CAN CRC_15_MPT1327 CRC_16_ARC
    CRC_16_CDMA2000 CRC_16_CMS CRC_16_DDS_110 CRC_16_DECT_R CRC_16_DECT_X CRC_16_DNP CRC_16_EN_13757 CRC_16_GENIBUS
    CRC_16_GSM CRC_16_IBM_3740 CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A CRC_16_KERMIT CRC_16_LJ1200 CRC_16_M17
    CRC_16_MAXIM_DOW CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5 CRC_16_OPENSAFETY_A CRC_16_OPENSAFETY_B
    CRC_16_PROFIBUS CRC_16_RIELLO CRC_16_SPI_FUJITSU CRC_16_T10_DIF CRC_16_TELEDISK CRC_16_TMS37157 CRC_16_UMTS
    CRC_16_USB CRC_16_XMODEM CRC_17_CAN_FD CRC_21_CAN_FD CRC_24_BLE CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B
    CRC_24_INTERLAKEN CRC_24_LTE_A CRC_24_LTE_B CRC_24_OPENPGP CRC_24_OS_9 CRC_30_CDMA CRC_31_PHILIPS CRC_32_AIXM
    CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2 CRC_32_CD_ROM_EDC CRC_32_CKSUM CRC_32_ISCSI CRC_32_ISO_HDLC
    CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2 CRC_32_XFER CRC_40_GSM CRC_64_ECMA_182 CRC_64_GO_ISO CRC_64_MS CRC_64_NVME
    CRC_64_REDIS CRC_64_WE CRC_64_XZ
}

/// Older names that are still in wide use and mean one algorithm only.
const ALIASES: [(&str, &str); 5] = [
    ("CRC-32", "CRC-32/ISO-HDLC"),
    ("CRC-32C", "CRC-32/ISCSI"),
    ("CRC-16/CCITT-FALSE", "CRC-16/IBM-3740"),
    ("CRC-16/AUG-CCITT", "CRC-16/SPI-FUJITSU"),
    ("CRC-16/X-25", "CRC-16/IBM-SDLC"),
];

const SUMS: [(&str, usize); 3] = [("SUM8", 1), ("SUM16", 2), ("SUM32", 4)];

/// `CRC_16_IBM_3740` becomes `CRC-16/IBM-3740`.
fn spelled(name: &str) -> String {
    name.replacen('_', "-", 1).replacen('_', "/", 1).replace('_', "-")
}

impl Algorithm {
    /// Letter case and punctuation do not matter. `:BE` or `:LE` behind the name gives the byte order.
    pub fn named(name: &str) -> Option<Self> {
        let (name, high_byte_first) = match name.rsplit_once(':') {
            Some((name, order)) if order.eq_ignore_ascii_case("BE") => (name, true),
            Some((name, order)) if order.eq_ignore_ascii_case("LE") => (name, false),
            _ => (name, false),
        };
        let letters = |text: &str| text.replace(|c: char| !c.is_ascii_alphanumeric(), "").to_ascii_uppercase();
        let wanted = letters(name);
        let wanted =
            ALIASES.iter().find(|(alias, _)| letters(alias) == wanted).map_or(wanted, |(_, name)| letters(name));
        let sums = SUMS.iter().map(|&(name, size)| (name, Kind::Sum(size)));
        let crcs = CATALOGUE.iter().map(|(name, parameters)| (*name, Kind::Crc(parameters)));
        sums.chain(crcs).find(|(name, _)| letters(name) == wanted).map(|(name, kind)| Self {
            name,
            kind,
            high_byte_first,
        })
    }

    /// Every name, as the catalogue of CRC algorithms spells it.
    pub fn names() -> impl Iterator<Item = String> {
        SUMS.iter().map(|&(name, _)| name).chain(CATALOGUE.iter().map(|&(name, _)| name)).map(spelled)
    }

    /// As [`Self::names`] has it.
    pub fn name(self) -> String {
        spelled(self.name)
    }

    pub fn has_high_byte_first(self) -> bool {
        self.high_byte_first
    }

    /// The parameters of a CRC; `None` for a sum.
    pub fn crc(self) -> Option<&'static crc::Algorithm<u64>> {
        if let Kind::Crc(parameters) = self.kind { Some(parameters) } else { None }
    }

    /// How many bytes the result takes.
    pub fn size(self) -> usize {
        match self.kind {
            Kind::Crc(parameters) => parameters.width.div_ceil(8).into(),
            Kind::Sum(size) => size,
        }
    }

    /// The result over `parts` in their order, as it is stored.
    pub fn compute<'a>(self, parts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
        let value = match self.kind {
            Kind::Crc(parameters) => {
                let crc = Crc::<u64>::new(parameters);
                let mut digest = crc.digest();
                parts.into_iter().for_each(|part| digest.update(part));
                digest.finalize()
            }
            Kind::Sum(_) => parts.into_iter().flatten().map(|&byte| u64::from(byte)).sum(),
        };
        if self.high_byte_first {
            value.to_be_bytes()[8 - self.size()..].into()
        } else {
            value.to_le_bytes()[..self.size()].into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_value(name: &str) -> Vec<u8> {
        Algorithm::named(name).expect(name).compute([&b"1234"[..], b"56789"])
    }

    #[test]
    fn each_spelling_leads_to_the_catalogued_name() {
        let name_of = |spelling: &str| Algorithm::named(spelling).unwrap().name();
        for name in Algorithm::names() {
            assert_eq!(name_of(&name.to_lowercase()), name);
        }
        assert_eq!(name_of("crc16-ccitt-false:BE"), "CRC-16/IBM-3740");
    }

    #[test]
    fn every_crc_gives_its_catalogued_check_value() {
        for (name, (_, parameters)) in Algorithm::names().skip(SUMS.len()).zip(CATALOGUE) {
            assert_eq!(
                check_value(&name),
                parameters.check.to_le_bytes()[..parameters.width.div_ceil(8).into()],
                "{name}"
            );
        }
        assert_eq!(check_value("crc32"), [0x26, 0x39, 0xF4, 0xCB]);
        assert_eq!(check_value("CRC-16/CCITT-FALSE"), [0xB1, 0x29]);
        assert!(ALIASES.iter().all(|(alias, _)| Algorithm::named(alias).is_some()));
    }

    #[test]
    fn sums_add_bytes() {
        assert_eq!(check_value("SUM8"), [0xDD]);
        assert_eq!(check_value("sum-32"), [0xDD, 1, 0, 0]);
    }
}
