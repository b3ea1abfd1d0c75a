package imgio

import (
	"encoding/binary"
	"errors"
	"io"
)

// exifMagic comes before EXIF data in a JPEG, and in other formats when a program has copied it along.
const exifMagic = "Exif\x00\x00"

// The tags of TIFF and EXIF that are looked at.
const (
	tagSubfileType   = 254
	tagBits          = 258
	tagCompression   = 259
	tagPhotometric   = 262
	tagFillOrder     = 266
	tagOrientation   = 274
	tagSamples       = 277
	tagRowsPerStrip  = 278
	tagPlanar        = 284
	tagGroup3Options = 292
	tagPredictor     = 317
	tagTileWidth     = 322
	tagTileHeight    = 323
	tagSubdirectory  = 330
	tagExtraSamples  = 338
	tagSampleFormat  = 339
	tagDNGVersion    = 50706
)

// tags holds the first value of each integer tag in a TIFF directory.
type tags map[uint16]int64

// exifOrientation returns the orientation in the EXIF data at start, or 0. Damaged metadata does not spoil a picture.
func exifOrientation(s *source, start, length int64) orientation {
	if string(s.at(start, len(exifMagic))) == exifMagic {
		start, length = start+int64(len(exifMagic)), length-int64(len(exifMagic))
	}
	t, _ := readTags(s, start, length, tagOrientation)
	return orientation(t[tagOrientation])
}

// readTags reads the first directory of the TIFF structure at start, or only one tag of it if that is not 0. With an
// error it returns what came before.
func readTags(s *source, start, length int64, only uint16) (tags, error) {
	at := func(offset int64, n int) []byte {
		if offset+int64(n) > length {
			return nil
		}
		return s.at(start+offset, n)
	}
	var order binary.ByteOrder
	switch b := at(0, 8); {
	case b == nil:
		return nil, io.ErrUnexpectedEOF
	case string(b[:4]) == "II*\x00":
		order = binary.LittleEndian
	case string(b[:4]) == "MM\x00*":
		order = binary.BigEndian
	default:
		return nil, errors.New("no byte order")
	}
	// number reads an unsigned integer, and gives -1 past the end.
	number := func(offset int64, size int) int64 {
		switch b := at(offset, size); len(b) {
		case 1:
			return int64(b[0])
		case 2:
			return int64(order.Uint16(b))
		case 4:
			return int64(order.Uint32(b))
		}
		return -1
	}
	directory := number(4, 4)
	entries := number(directory, 2)
	if entries < 0 {
		return nil, io.ErrUnexpectedEOF
	}
	t := tags{}
	for i := range entries {
		entry := directory + 2 + 12*i
		if at(entry, 12) == nil {
			return t, io.ErrUnexpectedEOF
		}
		tag, size, count, place := uint16(number(entry, 2)), integerSize(number(entry+2, 2)), number(entry+4, 4), entry+8
		if size == 0 || count == 0 || only != 0 && tag != only {
			continue
		}
		if count*int64(size) > 4 {
			place = number(place, 4)
		}
		if value := number(place, size); value >= 0 {
			t[tag] = value
		}
		if only != 0 {
			break
		}
	}
	return t, nil
}

// integerSize returns the bytes in a value of a TIFF field type, or 0 if that is no unsigned integer.
func integerSize(fieldType int64) int {
	switch fieldType {
	case 1:
		return 1
	case 3:
		return 2
	case 4, 13:
		return 4
	}
	return 0
}
