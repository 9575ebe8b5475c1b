const place = document.getElementById("api");
SwaggerUIBundle({ url: place.dataset.schema, domNode: place, validatorUrl: null, defaultModelsExpandDepth: -1 });
