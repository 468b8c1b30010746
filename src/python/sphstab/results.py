"""The Dataset that every command gives."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .datasets import MEASURES, with_text_attributes


class Dataset(xr.Dataset):
    """An xarray Dataset that can be saved as it is, and that a notebook shows as a page."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        """Attributes that netCDF cannot hold, such as the config, are stored as JSON. `sphstab.load` restores them."""
        return with_text_attributes(self).to_netcdf(*arguments, **options)

    def sel(self, indexers: Mapping[Any, Any] | None = None, *arguments: Any, **options: Any) -> Any:
        """As xarray's, but h also goes by its measure's name, and a value may be off by rounding."""
        if indexers is not None:
            options |= indexers
        if "h" in self.dims and (measure := self.h.attrs.get("long_name")) in MEASURES and measure in options:
            options["h"] = options.pop(measure)
        for name, wanted in options.items():
            if name in self.indexes and isinstance(wanted, float) and self[name].dtype == float:
                close = self[name].values[np.isclose(self[name].values, wanted, rtol=1e-13, atol=0)]
                options[name] = close[0] if len(close) == 1 else wanted
        return super().sel(None, *arguments, **options)

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return self._by_kernel(found) if isinstance(key, Hashable) and key == "stable_windows" else found

    def _by_kernel(self, table: xr.DataArray) -> xr.DataArray:
        """The table of windows has no axis of kernels, so its rows are labelled and selected here."""
        if "entries_per_kernel" not in self.attrs or "kernel" not in self.coords or table.shape[1:] != (5,):
            return table
        names = np.array(self.attrs["kernel_names"], object)[table.values[:, 0].astype(int) // self.entries_per_kernel]
        labelled = table.drop_vars("kernel", errors="ignore").assign_coords(kernel=("window", names, self.kernel.attrs))
        return labelled.isel(window=np.isin(names, self.kernel.values)).set_xindex("kernel")

    def _repr_html_(self) -> str:
        from .plot.page import notebook_frame  # matplotlib is slow to load

        return notebook_frame(self) + super()._repr_html_()


def as_result(data: xr.Dataset) -> Dataset:
    result = Dataset(data.data_vars, data.coords, data.attrs)
    result.encoding = data.encoding
    result.set_close(data.close)
    return result
