"""The TITLE of each field, which Photon-HDF5 0.5 prescribes to the letter and validators check."""

TITLES = {
    "/": (
        "A file format for photon-counting detector based single-molecule spectroscopy experiments."
    ),
    "/acquisition_duration": ("Measurement duration in seconds."),
    "/description": ("A user-defined comment describing the data file."),
    "/photon_data": ("Group containing arrays of photon-data."),
    "/photon_data/timestamps": (
        "Array of photon timestamps. Units specified in timestamps_units (defined in "
        "timestamps_specs/)."
    ),
    "/photon_data/timestamps_specs": ("Specifications for timestamps."),
    "/photon_data/timestamps_specs/timestamps_unit": (
        "Value of 1-unit timestamp-increment in seconds."
    ),
    "/setup": ("Information about the experimental setup."),
    "/setup/num_pixels": ("Total number of detector pixels."),
    "/setup/num_spots": ('Number of excitation (or detection) "spots" in the sample.'),
    "/setup/num_spectral_ch": ("Number of distinct spectral bands which are acquired."),
    "/setup/num_polarization_ch": ("Number of distinct polarization states which are acquired."),
    "/setup/num_split_ch": (
        "Number of distinct detection channels detecting the same spectral band and "
        "polarization. This value is > 1 when using a non-polarizing beam splitter."
    ),
    "/setup/modulated_excitation": (
        "True (i.e. 1) if there is any form of excitation modulation of excitation wavelength "
        "(as in us-ALEX or PAX) or polarization. This field is also True for pulse-interleaved "
        "excitation (PIE) or ns-ALEX measurements."
    ),
    "/setup/lifetime": (
        "True (i.e. 1) if the measurement includes a nanotimes array of photon arrival times "
        "with respect to a laser pulse (as in TCSPC measurements)."
    ),
    "/setup/excitation_alternated": (
        "New in version 0.5. Indicates whether each excitation source is alternated (True, or "
        "1) or not alternated (False, or 0)."
    ),
    "/identity": ("Information about the Photon-HDF5 data file."),
    "/identity/format_name": ("Name of the file format."),
    "/identity/format_version": ("Version for the Photon-HDF5 format."),
    "/identity/format_url": ("Official URL for the Photon-HDF5 format."),
    "/identity/software": ("Name of the software used to create the current Photon-HDF5 file."),
    "/identity/software_version": (
        "Version of the software used to create current the Photon-HDF5 file."
    ),
    "/identity/creation_time": ("Creation time of the current Photon-HDF5 file."),
}
