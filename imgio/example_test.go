package imgio_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/barylab/barylab/imgio"
)

func Example() {
	// Two files of different shapes: dark on white, and light on black. An *os.File serves as well.
	var files []imgio.File
	for _, text := range []string{
		"P2 4 2 255  255 0 0 255  255 255 255 255",
		"P2 2 4 255  0 0  255 0  85 0  0 0",
	} {
		files = append(files, imgio.File{Data: strings.NewReader(text), Size: int64(len(text))})
	}
	images, err := imgio.Load(context.Background(), files, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, image := range images {
		fmt.Println(image.Look.Mass, image.Mass.Row(1), image.Mass.Row(2))
	}

	// Any density, such as the masses' barycenter, can be drawn in their look.
	picture := imgio.Picture(images[0].Mass, []imgio.Look{images[0].Look}, nil)
	if err := imgio.WritePNG(new(bytes.Buffer), picture); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d\n", picture.Pix[4:8])
	// Output:
	// dark [0 0.5 0.5 0] [0 0 0 0]
	// light [0 0.75 0 0] [0 0.25 0 0]
	// [255 0 0 255]
}
